declare module "npm-pick-manifest" {
  /** Throws if no version fits. */
  export default function pickManifest<Manifest>(
    packument: { name: string; "dist-tags": Record<string, string>; versions: Record<string, Manifest> },
    range: string,
  ): Manifest;
}
