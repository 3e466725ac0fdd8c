/** Decides who may use the proxy. It never throws: if a login cannot be checked, it is refused. */
export interface Authenticator {
  accepts(user: string, password: string): boolean | Promise<boolean>;
  close?(): Promise<void>;
}
