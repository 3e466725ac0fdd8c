import type { PackageOptions, Platform } from "../shared/options.ts";
import { pythonVersionsOf } from "./python-versions.ts";

/** One Python on one machine of the offline side. It is CPython, built with the GIL. */
export interface Target {
  /** As in `Python 3.12 on linux-x64`. */
  label: string;
  platform: Platform;
  major: number;
  minor: number;
  /** The first and the last patch release that it may be. */
  fullVersions: [first: string, last: string];
  /** The machine's names in wheel tags. Except on Windows, the first is also its `platform_machine`. */
  machines: string[];
}

export interface WheelTags {
  pythons: string[];
  abis: string[];
  platforms: string[];
}

const LINUX_MACHINES: Record<Platform["cpu"], string[]> = {
  x64: ["x86_64"],
  arm64: ["aarch64"],
  ia32: ["i686"],
  arm: ["armv7l"],
  ppc64: ["ppc64le"],
  s390x: ["s390x"],
  riscv64: ["riscv64"],
};
const MACHINES: Record<Platform["os"], Partial<Record<Platform["cpu"], string[]>>> = {
  linux: LINUX_MACHINES,
  darwin: { x64: ["x86_64", "universal2", "universal", "intel", "fat64", "fat3"], arm64: ["arm64", "universal2"] },
  win32: { x64: ["win_amd64"], arm64: ["win_arm64"], ia32: ["win32"] },
};
/** The version of the C library or of macOS is not known, so a wheel for any version counts as compatible. */
const SYSTEM_PREFIXES = {
  glibc: /^(?:linux|manylinux(?:1|2010|2014|_\d+_\d+))_/,
  musl: /^(?:linux|musllinux_\d+_\d+)_/,
  darwin: /^macosx_\d+_\d+_/,
  win32: /^/,
};

export function targetsOf(options: PackageOptions): Target[] {
  return options.platforms.flatMap((platform) =>
    pythonVersionsOf(options).map((python): Target => {
      const [major = 3, minor = 0, patch] = python.split(".").map(Number);
      const { os, cpu, libc } = platform;
      return {
        label: `Python ${python} on ${os}-${cpu}${libc === "musl" ? "-musl" : ""}`,
        platform,
        major,
        minor,
        fullVersions: [`${major}.${minor}.${patch ?? 0}`, `${major}.${minor}.${patch ?? 99}`],
        machines: MACHINES[os][cpu] ?? [],
      };
    }),
  );
}

/** Whether the target can install a wheel with these tags (PEP 425). */
export function isCompatible({ pythons, abis, platforms }: WheelTags, target: Target): boolean {
  const isNative = platforms.some((tag) => matchesMachine(tag, target));
  if (!isNative && !platforms.includes("any")) return false;
  return pythons.some((python) => {
    const [, kind, major, minor] = /^(py|cp)(\d)(\d*)$/.exec(python) ?? [];
    if (Number(major) !== target.major || Number(minor) > target.minor) return false;
    if (kind === "py") return abis.includes("none");
    if (minor === "") return false;
    const isExact = Number(minor) === target.minor;
    return abis.some((abi) => {
      if (abi === "none") return isExact;
      return isNative && (abi === "abi3" || (isExact && abi.replace(/mu?$/, "") === python));
    });
  });
}

function matchesMachine(tag: string, { platform: { os, libc }, machines }: Target): boolean {
  const prefix = SYSTEM_PREFIXES[os === "linux" ? (libc ?? "glibc") : os].exec(tag)?.[0];
  return prefix !== undefined && machines.includes(tag.slice(prefix.length));
}
