import { RunError, Unavailable } from "../domain/errors.js";
import { oneLine } from "../domain/text.js";
import { missingFile } from "./missing-file.js";

/** What is known about a set-up command that failed. */
export interface FailedCommand {
  command: string;
  exitCode: number | null;
  /** The time limit, if the command ran into it. */
  timedOutAfterMinutes?: number | undefined;
  output: string;
  refusedHosts: string[];
  /** Why each service that is not running could not be had. */
  unavailableServices: string[];
  /** Names the project's Debian packages that are not installed, and the remedy. */
  missingPackages: string | undefined;
}

interface Diagnosis {
  cause: string;
  remedy: string;
  /** The cause lies with the worker, so it must not count against a patch that changes dependencies. */
  isOurs?: boolean;
}

const CONFIG = "`.github/botfix.yml`";
const OWN_COMMANDS = `give your own commands as \`setup\` in ${CONFIG}`;
const ALLOW_HOSTS = `ask the operator to add what is needed to \`BOTFIX_ALLOWED_HOSTS\`, or ${OWN_COMMANDS}`;
const TRY_LATER = "try again later, or ask the operator to check the worker's mirror";
export const OTHER_IMAGE = `set \`image\` in ${CONFIG} to one that has it, or under bubblewrap install it on the worker's host`;

/** Text from a log is shown as code, so that it cannot become a link, a mention or other markup. */
const code = (text: string) => `\`${oneLine(text, 200).replaceAll("`", "'")}\``;

const NO_CONNECTION =
  /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|connection refused|(could not|can't|cannot|unable to) (connect|reach|translate)|dial tcp/i;

export const WRONG_TOOLCHAIN =
  /error.*(EBADENGINE|UNSUPPORTED_ENGINE)|ERR_PNPM_UNSUPPORTED_ENGINE|engine "node" is incompatible|requires a different Python|No interpreter found for Python|Python version .* is not supported|requires go >= |is not supported by the following package|release version \d+ not supported|invalid target release|Your Ruby version is|requires php /i;

const REGISTRY_FAILS = /\b(403|429|50[234])\b(?=.{0,20}(Forbidden|Too Many Requests|Gateway|Service Unavailable))/i;

const DOWNLOAD_BREAKS =
  /\b(ESOCKETTIMEDOUT|ETIMEDOUT|ECONNRESET|ERR_SOCKET_TIMEOUT)\b|Read timed out|TLS handshake timeout|i\/o timeout|Timeout was reached|operation timed out/;

/** Returns the line that says that a download stalled or broke off. A warning is no cause, since the installer went on. */
export const brokenDownload = (output: string) =>
  output.split("\n").find((line) => DOWNLOAD_BREAKS.test(line) && !/\b(warn|warning|retrying)\b/i.test(line));

/** Failures that package managers report in their own words. The first that matches a line of the output wins. */
const KNOWN_LINES: Array<Diagnosis & { pattern: RegExp }> = [
  {
    pattern: /No space left on device|ENOSPC|File size limit exceeded/,
    cause: "the disk is full",
    remedy: "ask the operator to free space or to raise `BOTFIX_SANDBOX_DISK_MB`",
    isOurs: true,
  },
  {
    pattern: WRONG_TOOLCHAIN,
    cause: "the project needs another version of its toolchain",
    remedy: OTHER_IMAGE,
    isOurs: true,
  },
  {
    pattern:
      /package-lock\.json.* in sync|OUTDATED_LOCKFILE|lockfile (needs to be updated|would have been modified)|lock file .*needs to be updated|pyproject\.toml changed significantly|missing go\.sum entry|lockfile at .* needs to be updated/i,
    cause: "the lockfile does not match the manifest",
    remedy: "commit an up-to-date lockfile",
  },
  {
    pattern:
      /UNABLE_TO_(GET_ISSUER|VERIFY)|SELF_SIGNED_CERT|CERTIFICATE_VERIFY_FAILED|signed by unknown authority|PKIX path/,
    cause: "a registry's certificate is not trusted",
    remedy: "ask the operator to set `NODE_EXTRA_CA_CERTS` on the worker",
    isOurs: true,
  },
  {
    pattern: /\bE401\b|FETCH_401|401 Unauthorized|401 Client Error|status code: 401/,
    cause: "a registry asks for a login",
    remedy: "ask the operator to add it to `BOTFIX_REGISTRIES`",
    isOurs: true,
  },
  {
    pattern:
      /404 Not Found|FETCH_404|No matching (version|distribution) found|no matching package named|unknown revision|Could not find artifact/,
    cause: "a dependency is not in the registry",
    remedy:
      "correct its name or version, or if it is private ask the operator to add its registry to `BOTFIX_REGISTRIES`",
  },
];

/** Whether a command seems to have failed because no server answered it. */
export const couldNotConnect = (output: string) => NO_CONNECTION.test(output);

/** The error opens with the cause and the remedy. The command, which botfix may have written, is only in the log. */
export function setUpFailure(failed: FailedCommand): RunError {
  const { command, exitCode, output, unavailableServices, missingPackages } = failed;
  const log = `$ ${command}\n${output.trimEnd()}\n[${exitCode === null ? "killed" : `exit code ${exitCode}`}]`;
  if (unavailableServices.length > 0 && couldNotConnect(output)) {
    return new Unavailable(`${unavailableServices.join(" ")} Set-up failed without it.`, { log });
  }
  const lacking = missingFile(output);
  if (lacking && missingPackages) {
    return new Unavailable(`Set-up failed because ${code(lacking.name)} is missing. ${missingPackages}`, { log });
  }
  const { cause, remedy, isOurs } = diagnose(failed);
  return new (isOurs ? Unavailable : RunError)(`Set-up failed because ${cause}: ${remedy}.`, { log });
}

function diagnose(failed: FailedCommand): Diagnosis {
  const { exitCode, timedOutAfterMinutes, output, refusedHosts } = failed;
  if (timedOutAfterMinutes) {
    return { cause: `a command did not end in ${timedOutAfterMinutes} minutes`, remedy: OWN_COMMANDS };
  }
  const hosts = `the proxy refused ${refusedHosts.slice(0, 20).map(code).join(", ")}`;
  const lines = output.split("\n").map((line) => line.slice(0, 1000));
  for (const { pattern, cause, ...rest } of KNOWN_LINES) {
    const line = lines.find((each) => pattern.test(each));
    if (line) return { cause: `${cause} (${code(line)})`, ...rest };
  }
  // Installers also call hosts that they can do without, so a refused host is the cause only if the log names it.
  if (refusedHosts.some((host) => output.includes(host.replace(/:\d+$/, ""))))
    return { cause: hosts, remedy: ALLOW_HOSTS, isOurs: true };
  const refusal = lines.find((line) => REGISTRY_FAILS.test(line));
  if (refusal) {
    const [address = "", status = ""] = [/https?:\/\/[^\s'"]+[\w/]/, REGISTRY_FAILS].map(
      (each) => each.exec(refusal)?.[0],
    );
    const cause = `a registry answered ${code(status)}${address && ` for ${code(address)}`}`;
    return { cause, remedy: TRY_LATER, isOurs: true };
  }
  const broken = brokenDownload(output);
  if (broken) return { cause: `a download broke off (${code(broken)})`, remedy: TRY_LATER, isOurs: true };
  const lacking = missingFile(output);
  if (lacking) return { cause: `${code(lacking.name)} is missing`, remedy: OTHER_IMAGE, isOurs: lacking.isLibrary };
  if (exitCode === null || exitCode === 137 || output.includes("heap out of memory")) {
    const remedy = "ask the operator to raise `BOTFIX_SANDBOX_MEMORY_MB`";
    return { cause: "a command was killed, probably for lack of memory", remedy, isOurs: true };
  }
  const ofGradle = /^\* What went wrong:\n(.+)/m.exec(output)?.[1];
  const telling =
    ofGradle ?? lines.find((line) => /\b(error|fatal)\b.{8}/i.test(line)) ?? lines.findLast((line) => line.trim());
  const cause = telling ? `a command reported ${code(telling)}` : `a command exited with ${exitCode} and no output`;
  if (refusedHosts.length > 0) return { cause: `${cause}, and ${hosts}`, remedy: ALLOW_HOSTS, isOurs: true };
  return { cause, remedy: `mend what its log shows, or ${OWN_COMMANDS}` };
}
