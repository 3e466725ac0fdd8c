import type { Auth } from "./auth.ts";
import type { HttpClient, HttpRequest, HttpResponse } from "./client.ts";

/** A GET, with whatever exchange its scheme puts before it. Most URLs have none, so each is loaded on first use. */
export function getWithAuth(http: HttpClient, request: HttpRequest, auth: Auth | undefined): Promise<HttpResponse> {
  switch (auth?.scheme) {
    case undefined:
      return http.get(request);
    case "bearer":
      return import("./bearer-token.ts").then(({ getWithToken }) => getWithToken(auth, request, http));
    case "lfs-batch":
      return import("./lfs-batch.ts").then(({ getLfsObject }) => getLfsObject(auth, request, http));
  }
}
