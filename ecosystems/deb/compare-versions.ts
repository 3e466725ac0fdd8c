/** Negative if `a` is the older Debian version, as deb-version(7) orders them. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [split(a), split(b)];
  return compareParts(left[0], right[0]) || compareParts(left[1], right[1]) || compareParts(left[2], right[2]);
}

function split(version: string): [epoch: string, upstream: string, revision: string] {
  const colon = version.indexOf(":");
  const rest = version.slice(colon + 1);
  const dash = rest.includes("-") ? rest.lastIndexOf("-") : rest.length;
  return [version.slice(0, Math.max(colon, 0)), rest.slice(0, dash), rest.slice(dash + 1)];
}

/** Text and numbers alternate. Numbers may be too long for any integer type. */
function compareParts(a: string, b: string): number {
  const [left, right] = [a.split(/(\d+)/), b.split(/(\d+)/)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const order = (index % 2 === 0 ? compareText : compareDigits)(left[index] ?? "", right[index] ?? "");
    if (order !== 0) return order;
  }
  return 0;
}

function compareDigits(a: string, b: string): number {
  const [left, right] = [a.replace(/^0+/, ""), b.replace(/^0+/, "")];
  return left.length - right.length || Number(left > right) - Number(left < right);
}

function compareText(a: string, b: string): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = weightOf(a[index]) - weightOf(b[index]);
    if (order !== 0) return order;
  }
  return 0;
}

/** The sort order is: a tilde, the end of the text, letters, all other characters. */
function weightOf(character: string | undefined): number {
  if (character === undefined) return 0;
  if (character === "~") return -1;
  return character.charCodeAt(0) + (/[A-Za-z]/.test(character) ? 0 : 256);
}
