import { sign } from "node:crypto";
import type { Octokit } from "@octokit/rest";
import * as z from "zod";
import type { AppSettings } from "../config/settings/github.js";
import type { RepositoryRef } from "../domain/run.js";
import type { Redactor } from "../log/redactor.js";
import { createClient } from "./client.js";
import { unlessRefused } from "./errors.js";
import { Pacer, writeGapFor } from "./pacer.js";
import { type Purpose, Tokens } from "./tokens.js";

type Credentials = Pick<AppSettings, "appId" | "privateKey" | "apiUrl">;

/** What all of a worker's jobs share of GitHub: the App's identity, its tokens and its pace. */
export class GitHubApp {
  readonly id: number;
  readonly asApp: Octokit;
  readonly tokens: Tokens;
  private readonly apiUrl: string;
  private readonly pacers = new Map<number, Pacer>();
  private knownLogin: string | undefined;

  constructor(credentials: Credentials, redactor: Redactor) {
    this.id = credentials.appId;
    this.apiUrl = credentials.apiUrl;
    this.asApp = createClient({ apiUrl: this.apiUrl, authorization: () => `Bearer ${jwtFor(credentials)}` });
    this.tokens = new Tokens(this.asApp, redactor);
  }

  /** The account under which the App writes. Undefined where GitHub does not say. */
  async login(): Promise<string | undefined> {
    if (this.knownLogin) return this.knownLogin;
    const answer = await unlessRefused(this.asApp.rest.apps.getAuthenticated());
    const slug = z.object({ slug: z.string() }).safeParse(answer?.data).data?.slug;
    this.knownLogin = slug && `${slug}[bot]`;
    return this.knownLogin;
  }

  /** A client whose token reaches one repository, for one purpose. */
  clientFor(repository: RepositoryRef, purpose: Purpose, beforeWrite: () => Promise<void>): Octokit {
    const pacer = this.pacers.get(repository.installationId) ?? new Pacer(writeGapFor(this.apiUrl));
    this.pacers.set(repository.installationId, pacer);
    return createClient({
      apiUrl: this.apiUrl,
      pacer,
      beforeWrite,
      authorization: async () => `token ${await this.tokens.get(repository, purpose)}`,
      onRejected: (authorization) => this.tokens.drop(authorization.slice("token ".length)),
    });
  }

  /**
   * For finding repositories, which comes before any has an id. The token reads only their names and settings, and is
   * revoked at once. Without `name`, it is the one token that spans an installation.
   */
  async withListing<T>(installationId: number, name: string | undefined, read: (api: Octokit) => Promise<T>) {
    const token = await this.tokens.mint(installationId, "list", name ? { repositories: [name] } : {});
    const api = createClient({ apiUrl: this.apiUrl, authorization: () => `token ${token}` });
    try {
      return await read(api);
    } finally {
      await api.rest.apps.revokeInstallationAccessToken().catch(() => {});
    }
  }
}

/** Dated a minute back and well short of the ten minutes allowed, since clocks differ. */
function jwtFor({ appId, privateKey }: Credentials): string {
  const now = Math.floor(Date.now() / 1000);
  const signed = [
    { alg: "RS256", typ: "JWT" },
    { iss: appId, iat: now - 60, exp: now + 480 },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
}
