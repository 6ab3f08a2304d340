import { hidingMirror, type Installer, REBUILD } from "./installer.js";

const FLAGS = "--ignore-scripts --no-audit --no-fund --include=dev";

export const npm: Installer = {
  name: "npm",
  lockfiles: ["npm-shrinkwrap.json", "package-lock.json"],
  plan({ lockfile }) {
    // Unlike `npm ci`, this follows a lockfile as far as it is current. `--force` gets past peer conflicts.
    const install = `npm install ${FLAGS} --no-save`;
    const relock = `npm install ${FLAGS} --package-lock-only`;
    return {
      install: `${install} || ${install} --force`,
      scripts: REBUILD,
      relock: hidingMirror(`{ ${relock} || ${relock} --force; }`, lockfile?.name ?? ""),
    };
  },
};
