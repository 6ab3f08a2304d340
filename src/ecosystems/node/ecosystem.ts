import type { Ecosystem } from "../ecosystem.js";
import { planCommand } from "../plan.js";
import { preload } from "./runners/preload.js";

export const node: Ecosystem = {
  name: "node",
  programs: ["node", "npm", "npx", "pnpm", "yarn", "bun"],
  async detect(files, { setup = [], test = "npm test" }) {
    if (!files.has("package.json")) return undefined;
    const nothing = { env: {}, path: [], relock: [], lockfiles: [], build: [] };
    const plan = await planCommand(files, test);
    return { ...nothing, manager: "npm", image: "node:22", setup, manifests: ["package.json"], test: plan };
  },
  runners: [preload],
  sideOf: () => undefined,
  altersTestRun: () => undefined,
};
