import { RunError } from "../../domain/errors.js";
import { CommandError } from "../host-command.js";
import type { Engine } from "./engine.js";

/** On every container, and so on every image that is committed from one. */
export const OWN_LABEL = "botfix.installation";

/** The operator's replacement for the image: by its whole name, by its name without a tag, or for all. */
export function replaced(image: string, replacements: ReadonlyMap<string, string>): string {
  const untagged = image.replace(/@.*/, "").replace(/:[^/]*$/, "");
  return replacements.get(image) ?? replacements.get(untagged) ?? replacements.get("*") ?? image;
}

/** The id of the image, which is pulled when the engine lacks it. */
export async function ensureBaseImage(engine: Engine, image: string, signal: AbortSignal): Promise<string> {
  if (!/^[a-z0-9][\w.:/@-]*$/i.test(image)) {
    throw new RunError(`${JSON.stringify(image)} is not an image's name. Correct \`image\` in .github/botfix.yml.`);
  }
  const find = () => engine.findImage(image, "{{.Id}} {{json .Config}}");
  const found = (await find()) ?? (await pull(engine, image, signal).then(find));
  if (found === undefined) throw new Error(`The image ${image} was pulled, and then was gone.`);
  // A snapshot holds another repository's code, and a repository can name any image that the engine has.
  if (found.includes(`"${OWN_LABEL}"`)) {
    throw new RunError(`\`${image}\` is one of botfix's own images. Name another in .github/botfix.yml.`);
  }
  return found.replace(/ .*/s, "");
}

async function pull(engine: Engine, image: string, signal: AbortSignal): Promise<void> {
  // Podman asks which registry a short name means. Docker takes Docker Hub.
  const isShort = !/^(localhost|[^/]+[.:][^/]+)\//.test(image);
  const name = engine.kind === "podman" && isShort ? `docker.io/${image}` : image;
  await engine.run(["pull", "--quiet", name], signal).catch((error) => {
    if (!(error instanceof CommandError)) throw error;
    const remedy =
      "Set `image` in .github/botfix.yml to one that can be, or ask the operator to pull it on the engine or to " +
      "replace it with BOTFIX_IMAGES. BOTFIX_SANDBOX=bubblewrap needs no image.";
    throw new RunError(`The image \`${image}\` could not be pulled. ${remedy}`, { log: error.detail });
  });
}
