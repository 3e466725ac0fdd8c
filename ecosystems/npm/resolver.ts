import { quote } from "../../core/input-file.ts";
import type { Ecosystem } from "../shared/ecosystem.ts";
import { recognise } from "./identify-miss.ts";
import { packumentFormat } from "./packument.ts";
import { parseSpec } from "./parse-spec.ts";
import { isPackageName } from "./registry-urls.ts";
import { expandRelease } from "./resolve-release.ts";
import { expandRepository, expandTarball } from "./resolve-source.ts";

export const npm: Ecosystem = {
  recognise,
  index: packumentFormat,

  expand(want, step) {
    const { name, version = "*" } = want;
    if (!isPackageName(name)) return step.lack(`${quote(name)} is no name of an npm package`);
    const spec = parseSpec(name, version);
    if (spec?.from === "registry") return expandRelease(want, spec.name, spec.range, step);
    if (spec?.from === "tarball") return expandTarball(want, spec.url, step);
    if (spec?.from === "git") return expandRepository(want, spec, step);
    step.lack(`${quote(version)} is no version, range, tag, tarball URL or git URL`);
  },
};
