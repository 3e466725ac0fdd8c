import { quote } from "../../core/input-file.ts";
import type { Resolver } from "../shared/resolver.ts";
import { identifyMiss } from "./identify-miss.ts";
import { followTarballScripts } from "./install-scripts.ts";
import { packumentFormat } from "./packument.ts";
import { parseNpmSpecifier } from "./parse-specifier.ts";
import { isPackageName } from "./registry-urls.ts";
import { resolveRelease } from "./resolve-release.ts";
import { resolveRepository, resolveTarball } from "./resolve-source.ts";

export const resolver: Resolver = {
  identifyMiss: identifyMiss,
  inspect: followTarballScripts,
  index: packumentFormat,

  resolve(spec, context) {
    const { name, version = "*" } = spec;
    if (!isPackageName(name)) return context.fail(`${quote(name)} is not a valid npm package name`);
    const specifier = parseNpmSpecifier(name, version);
    if (specifier?.from === "registry") return resolveRelease(spec, specifier.name, specifier.range, context);
    if (specifier?.from === "tarball") return resolveTarball(spec, specifier.url, context);
    if (specifier?.from === "git") return resolveRepository(spec, specifier, context);
    context.fail(`${quote(version)} is not a valid version, range, tag, tarball URL or git URL`);
  },
};
