import type { Auth } from "../../net/auth.ts";

/** What a fetch must do besides a plain GET. It is plain JSON data, and travels on the job. */
export interface FetchRules {
  auth?: Auth;
  /** The body's SHA-256 in lower-case hex, where the URL itself says it. */
  sha256?: string;
  /** Store the bytes once under their digest, however many URLs have them. See vault/shared-content.ts. */
  storeByDigest?: boolean;
}
