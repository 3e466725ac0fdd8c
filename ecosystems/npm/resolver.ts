import { quote } from "../../core/input-file.ts";
import type { Resolver } from "../shared/resolver.ts";
import { recognise } from "./identify-miss.ts";
import { packumentFormat } from "./packument.ts";
import { parseNpmSpecifier } from "./parse-spec.ts";
import { isPackageName } from "./registry-urls.ts";
import { expandRelease } from "./resolve-release.ts";
import { expandRepository, expandTarball } from "./resolve-source.ts";

export const resolver: Resolver = {
  identifyMiss: recognise,
  index: packumentFormat,

  resolve(spec, context) {
    const { name, version = "*" } = spec;
    if (!isPackageName(name)) return context.fail(`${quote(name)} is no name of an npm package`);
    const specifier = parseNpmSpecifier(name, version);
    if (specifier?.from === "registry") return expandRelease(spec, specifier.name, specifier.range, context);
    if (specifier?.from === "tarball") return expandTarball(spec, specifier.url, context);
    if (specifier?.from === "git") return expandRepository(spec, specifier, context);
    context.fail(`${quote(version)} is no version, range, tag, tarball URL or git URL`);
  },
};
