import { installTool } from "../version.js";
import { hidingMirror, type Installation, type Installer, type InstallFacts, REBUILD, REGISTRY } from "./installer.js";

export const yarn: Installer = {
  name: "yarn",
  lockfiles: ["yarn.lock"],
  plan(facts) {
    const { version, lockfile, has } = facts;
    const format = /^__metadata:\r?\n +version: (\d+)/m.exec(lockfile?.text ?? "")?.[1];
    const isBerry = version ? !version.startsWith("1.") : format !== undefined || (!lockfile && has(".yarnrc.yml"));
    // A newer Yarn would rewrite the lockfile in its own format.
    return isBerry ? berry(version ?? (Number(format) < 7 ? "3" : format === "8" ? "4.9" : "4")) : classic(facts);
  },
};

function classic({ version = "1", lockfile }: InstallFacts): Installation {
  // Yarn 1 counts the time that it spends unpacking against a download's 30 seconds, which a busy machine exceeds.
  const flags = "--ignore-scripts --ignore-engines --non-interactive --production=false --network-timeout 600000";
  const install = `YARN_REGISTRY=${REGISTRY} yarn install ${flags}`;
  // Yarn 1 downloads from the addresses in its lockfile whatever registry is configured, so they are pointed at the
  // mirror first.
  const toMirror = `sed -i -E "s,https?://registry\\.(yarnpkg\\.com|npmjs\\.org)/,"${REGISTRY}"/," yarn.lock`;
  const publicUrl = `https://registry.${lockfile?.text.includes("//registry.yarnpkg.com/") ? "yarnpkg.com" : "npmjs.org"}`;
  return {
    tool: installTool(`yarn@${version}`),
    install: `${lockfile ? `${toMirror} && ` : ""}${install} --pure-lockfile`,
    scripts: REBUILD,
    relock: hidingMirror(`${toMirror} && ${install}`, "yarn.lock", publicUrl),
  };
}

function berry(version: string): Installation {
  const major = Number.parseInt(version, 10);
  const exact = installTool(`@yarnpkg/cli-dist@${version}`);
  // Yarn's default registry is an alias of npm's, which is the one that a firewall is likely to let through.
  const install = `{ grep -qs ^npmRegistryServer .yarnrc.yml || export YARN_NPM_REGISTRY_SERVER=${REGISTRY}; } && yarn install`;
  return {
    // Not every release of Yarn is on the npm registry, so the newest of the same major version is the second choice.
    tool: version.includes(".") ? `${exact} || ${installTool(`@yarnpkg/cli-dist@${major}`)}` : exact,
    node: major >= 4 ? ">=18" : "*",
    // With a node_modules folder, commands run without `yarn` before them and the agent can read its dependencies.
    env: { YARN_NODE_LINKER: "node-modules", YARN_ENABLE_IMMUTABLE_INSTALLS: "false", YARN_ENABLE_TELEMETRY: "0" },
    install: `${install} ${major > 2 ? "--mode=skip-build" : "--skip-builds"}`,
    scripts: install,
    relock: `${install} ${major > 2 ? "--mode=update-lockfile" : "--skip-builds"}`,
  };
}
