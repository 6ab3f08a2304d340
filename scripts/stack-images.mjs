// Builds botfix's image on a private engine, with local stand-ins for the three images that would be pulled.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { baseArchive, nodeOfVersion } from "./base-image.mjs";

const output = (...command) => execFileSync(command[0], command.slice(1), { encoding: "utf8" }).trim();

/** Returns the names of botfix's image and of one that runs Redis. `scratch` is a folder to work in. */
export async function buildStackImages({ client }, root, scratch) {
  async function build(tag, context, buildArgs = {}) {
    const given = Object.entries(buildArgs).flatMap(([name, value]) => ["--build-arg", `${name}=${value}`]);
    await client("build", "--network", "host", "--tag", tag, ...given, context);
    return tag;
  }

  function buildFrom(tag, lines, files = {}) {
    const context = join(scratch, tag);
    mkdirSync(context);
    writeFileSync(join(context, "Dockerfile"), lines.join("\n"));
    for (const [name, source] of Object.entries(files)) copyFileSync(source, join(context, name));
    return build(tag, context);
  }

  await client("import", baseArchive(nodeOfVersion(24)), "debian-node");
  // The build and the worker reach the npm registry in the way that this machine does.
  const BASE_IMAGE = await buildFrom(
    "base",
    [
      "FROM debian-node",
      "COPY ca.pem /usr/local/share/machine-ca.pem",
      "ENV NODE_EXTRA_CA_CERTS=/usr/local/share/machine-ca.pem",
      `ENV npm_config_registry=${output("npm", "config", "get", "registry")}`,
    ],
    { "ca.pem": process.env.NODE_EXTRA_CA_CERTS || "/etc/ssl/certs/ca-certificates.crt" },
  );
  const DOCKER_CLI_IMAGE = await buildFrom("client", ["FROM scratch", "COPY docker /usr/local/bin/docker"], {
    docker: output("sh", "-c", "command -v docker"),
  });
  const botfix = await build("botfix", root, { BASE_IMAGE, DOCKER_CLI_IMAGE });
  const redis = await buildFrom("redis-stand-in", [`FROM ${botfix}`, "WORKDIR /data", "ENTRYPOINT []"]);
  return { botfix, redis };
}
