// The tokenizer alone is a twentieth of css-tree, but its types cover only the main entry.
declare module "css-tree/tokenizer" {
  export { tokenize, tokenTypes } from "css-tree";
}
