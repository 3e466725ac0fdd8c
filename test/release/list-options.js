// Loaded with `node --import`. Prints the options of the command that ran, since the help leaves many of them out.
// Commander is bundled and cannot be imported, but a command listens for `option:NAME` on itself for each option.
import { EventEmitter } from "node:events";
import { writeFileSync } from "node:fs";

let command;
const { on } = EventEmitter.prototype;
EventEmitter.prototype.on = function (event, listener) {
  if (String(event).startsWith("option:")) command = this;
  return on.call(this, event, listener);
};

process.on("exit", () => {
  const options = command?.options.map(({ long, short, required, optional, variadic, mandatory, argChoices }) => {
    return { long, short, required, optional, variadic, mandatory, argChoices };
  });
  const operands = command?.registeredArguments.map(({ required, variadic }) => ({ required, variadic }));
  writeFileSync("options.json", JSON.stringify({ options: options ?? [], operands: operands ?? [] }));
});
