import type { EgressPolicy } from "./egress/policy.js";

/** Files on the worker that are carried into every sandbox. */
export interface Payload {
  node: string;
  ripgrep: string;
  guest: string;
  toolbox: string;
}

/** What both back ends are given. */
export interface BackEndOptions {
  dataFolder: string;
  payload: Payload;
  diskBytes: number;
  /** Asked for only when a sandbox has egress, since reading npm's configuration takes a while. */
  egress(): Promise<EgressPolicy>;
}
