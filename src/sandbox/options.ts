import type { EgressPolicy } from "./egress/policy.js";

/** The paths of the worker's programs that botfix adds to every sandbox. */
export interface Payload {
  node: string;
  ripgrep: string;
  guest: string;
  toolbox: string;
  /** The toolbox as compiled code, which only makes it start faster. */
  toolboxCache: string;
}

/** The options that both back ends share. */
export interface BackEndOptions {
  dataFolder: string;
  payload: Payload;
  diskBytes: number;
  /** Called only when a sandbox needs the egress proxy, because reading npm's configuration is slow. */
  egress(): Promise<EgressPolicy>;
}
