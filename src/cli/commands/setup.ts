import { randomBytes } from "node:crypto";
import { Command } from "commander";
import { readAppManifest } from "../../config/app-manifest.js";
import { readSettings } from "../../config/settings/read.js";
import { ServerSettings } from "../../config/settings/service.js";
import { WEBHOOK_PATH } from "../../intake/server.js";
import { openInBrowser } from "../browser.js";
import { loadEnvironment } from "../environment.js";
import { inert } from "../progress.js";
import { Screen } from "../screen.js";
import { rehearseEnvFile, type Settings, updateEnvFile } from "../setup/env-file.js";
import { POLLING, planSetup, type SetupOptions } from "../setup/plan.js";
import { installUrlOf, type Registered, register } from "../setup/registration.js";

const secret = () => randomBytes(32).toString("hex");

function credentialsOf(app: Pick<Registered, "id" | "pem" | "webhook_secret">): Settings {
  return {
    APP_ID: String(app.id),
    PRIVATE_KEY: Buffer.from(app.pem).toString("base64"),
    PRIVATE_KEY_PATH: undefined,
    // GitHub makes no secret for a webhook that is off, and `serve` never runs without one.
    WEBHOOK_SECRET: app.webhook_secret || secret(),
    BOTFIX_ADMIN_TOKEN: secret(),
  };
}

async function setup(options: SetupOptions): Promise<void> {
  const screen = new Screen();
  const environment = await loadEnvironment();
  const { HOST, PORT } = readSettings(ServerSettings.pick({ HOST: true, PORT: true }), environment);
  const plan = planSetup(options, environment, await readAppManifest());
  const rehearsal = { ...credentialsOf({ id: 0, pem: "key" }), ...plan.settings };
  await rehearseEnvFile(rehearsal);

  const warn = (text: string) => screen.say(`${screen.paint("yellow", text)}\n`);
  if (!plan.manifest.hook_attributes.active) warn(`${POLLING} To have one, give --url or --relay.`);
  if (environment.APP_ID?.trim()) warn("APP_ID is set already. Settings that the new App replaces stay as comments.");

  const app = await register(plan, HOST, PORT, {
    onLink(link) {
      const { port } = new URL(link);
      screen.line(`Open this link to register the App:\n\n  ${screen.paint("cyan", link)}\n`);
      screen.line(`From another machine, first run: ssh -L ${port}:localhost:${port} <this host>\n`);
      openInBrowser(link);
    },
    onFault: (message) => warn(`${inert(message)}\nReload the page to try again.`),
    save: (app) => updateEnvFile({ ...credentialsOf(app), ...plan.settings }),
  });

  const done = `${inert(app.name)} is registered. Its key and a new admin token are in .env, which only you can read.\n`;
  screen.say(done, `${screen.paint("green", "✓")} `);
  const hidden = Object.keys(credentialsOf(app)).filter((name) => process.env[name] !== undefined);
  if (hidden.length > 0) warn(`Unset ${hidden.join(", ")} in this shell, or the new values in .env will not apply.`);
  const target = `http://localhost:${PORT}${WEBHOOK_PATH}`;
  const steps = [
    `Install it on your repositories: ${installUrlOf(app)}`,
    !environment.BOTFIX_MODEL?.trim() && "Add BOTFIX_MODEL and BOTFIX_MODEL_API_KEY to .env",
    "Check every part: botfix doctor",
    "Start it: botfix serve",
    options.relay && `Start the relay: npx smee-client --url ${plan.manifest.hook_attributes.url} --target ${target}`,
    "Label an issue bot-fix",
  ];
  for (const [index, step] of steps.filter(Boolean).entries()) screen.line(`  ${index + 1}. ${step}`);
}

export const command = new Command("setup")
  .description("register the GitHub App and write its settings to .env")
  .option("--url <url>", "the address at which GitHub reaches `botfix serve`; with no --url or --relay, botfix polls")
  .option("--relay <url>", "send webhooks to a relay, such as a smee.io channel, for a host with no public address")
  .option("--org <login>", "let this organisation own the App, instead of your own account")
  .option("--github <url>", "the address of your GitHub Enterprise Server")
  .option("--public", "let any account install the App")
  .action(setup);
