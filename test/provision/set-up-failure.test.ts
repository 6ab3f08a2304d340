import { expect, it } from "vitest";
import { setUpFailure } from "../../src/provision/set-up-failure.js";

const COMMAND = "if [ -f x ]; then npm ci --no-audit; else npm install; fi";
const failure = (output, more = {}) =>
  setUpFailure({ command: COMMAND, exitCode: 1, output, refusedHosts: [], unavailableServices: [], ...more });

it.each([
  ["sh: 1: pnpm: not found", /`pnpm` is missing: set `image`/, "RunError"],
  ["x.c:1:10: fatal error: vips/vips.h: No such file or directory", /`vips\/vips.h` is missing/, "Unavailable"],
  ["go: go.mod requires go >= 1.99 (running go 1.26.8)", /another version of its toolchain \(`go: /, "Unavailable"],
  [" ERR_PNPM_OUTDATED_LOCKFILE  Cannot install", /lockfile does not match.*commit an up-to-date/, "RunError"],
  ["npm error 404 Not Found - GET /left-padd", /not in the registry.*left-padd/, "RunError"],
  ["npm error code E401", /asks for a login.*BOTFIX_REGISTRIES/, "Unavailable"],
  ["npm warn EBADENGINE old\nError: the script broke\ndone", /reported `Error: the script broke`.*`setup`/, "RunError"],
  ["go: reading https://proxy.example/m.zip: 502 Bad Gateway", /answered `502` for `https:.*m.zip`/, "Unavailable"],
  ["error Error: https://mirror.example/a.tgz: ESOCKETTIMEDOUT", /a download broke off.*again later/, "Unavailable"],
  ['go: Get "https://proxy.example/m.zip": net/http: TLS handshake timeout', /a download broke off/, "Unavailable"],
  [
    "WARNING: Retrying after 'Read timed out.'\nerror: the build broke",
    /reported `error: the build broke`/,
    "RunError",
  ],
  ["* What went wrong:\nNo such task.\n1 actionable task", /reported `No such task.`/, "RunError"],
  ["", /exited with 1 and no output/, "RunError"],
])("opens with the cause and the remedy of %j", (output, message, name) => {
  const error = failure(output);
  expect(error).toMatchObject({ name, message: expect.stringMatching(message) });
  expect(error.message).toMatch(/^Set-up failed because /);
  expect(error.message).not.toContain("npm ci");
  expect(error.log).toContain(`$ ${COMMAND}\n${output}`);
});

it("blames a refused host only when nothing else explains the failure", () => {
  const refusedHosts = ["cdn.example"];
  expect(failure("GET https://cdn.example/a.zip: 403", { refusedHosts })).toMatchObject({
    name: "Unavailable",
    message: expect.stringMatching(/because the proxy refused `cdn.example`: .*BOTFIX_ALLOWED_HOSTS/),
  });
  expect(failure("npm error 404 Not Found", { refusedHosts }).message).not.toContain("cdn.example");
});

it("names a missing service or Debian package where the log points to it", () => {
  const lacking = { unavailableServices: ["No `db`."], missingPackages: "No `libvips-dev`." };
  expect(failure("connect ECONNREFUSED 127.0.0.1:5432", lacking).message).toBe("No `db`. Set-up failed without it.");
  expect(failure("ld: cannot find -lvips", lacking).message).toMatch(/`-lvips` is missing. No `libvips-dev`.$/);
  expect(failure("npm error 404 Not Found", lacking).name).toBe("RunError");
});

it("names the limit that a command ran into", () => {
  expect(failure("", { exitCode: null, timedOutAfterMinutes: 30 }).message).toContain("did not end in 30 minutes");
  expect(failure("", { exitCode: 137 }).message).toContain("BOTFIX_SANDBOX_MEMORY_MB");
});

it("shows a log's text only as code", () => {
  expect(failure("error: ` @owner [a](b) `").message).toContain("`error: ' @owner [a](b) '`");
});
