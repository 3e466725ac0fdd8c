// The tokenizer is a twentieth of the size of css-tree, but the published types cover only the main module.
declare module "css-tree/tokenizer" {
  export { tokenize, tokenTypes } from "css-tree";
}
