// A module of its own, so that all of undici is loaded only where there is a proxy.
export { ProxyAgent } from "undici";
