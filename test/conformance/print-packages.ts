// Prints the packages that a config's lists lead to. It takes the source from the given checkout, which may be a copy.
const [checkout, config] = process.argv.slice(2);
const { loadInputs } = await import(`${checkout}/pipeline/input/load-inputs.ts`);
const { checkStored } = await import(`${checkout}/resolve/check-stored.ts`);
const { listPackages } = await import(`${checkout}/resolve/list-packages.ts`);
const { Tree } = await import(`${checkout}/vault/tree.ts`);

const inputs = await loadInputs(config);
const { root, packages } = inputs.config.settings;
const { graph } = await checkStored(new Tree(root), packages, inputs.listedPackages);
console.log(JSON.stringify(listPackages(graph)));

export {};
