export const PUBLIC_PROXY = "https://proxy.golang.org/";
