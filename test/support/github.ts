import { afterAll } from "vitest";
import { startGitHub } from "../../src/demo/github/server.js";

const started = [];
afterAll(() => Promise.all(started.map((github) => github.close())));

/** The stand-in for GitHub. It ends with the test file. */
export async function startStandIn() {
  const github = await startGitHub({ PATH: process.env.PATH });
  started.push(github);
  return github;
}
