import type { Octokit } from "@octokit/rest";
import * as z from "zod";
import type { RepositoryRef } from "../domain/run.js";
import type { GitHubApp } from "./app.js";
import { unlessRefused } from "./errors.js";
import { Account, type Writing } from "./shapes.js";
import type { Purpose } from "./tokens.js";

const Facts = z.object({
  id: z.number(),
  name: z.string(),
  owner: Account,
  default_branch: z.string(),
  clone_url: z.string(),
  archived: z.boolean().default(false),
});
const Permission = z.object({ permission: z.string() });
const File = z.object({ content: z.string() });

/** Whether the account may push. The Triage role may label, and shows here as `read`. */
export async function hasWriteAccess(api: Octokit, at: { owner: string; repo: string }, username: string) {
  const answer = await unlessRefused(api.rest.repos.getCollaboratorPermissionLevel({ ...at, username }), 404);
  return answer !== undefined && ["admin", "maintain", "write"].includes(Permission.parse(answer.data).permission);
}

/** One repository on GitHub, as one job sees it. */
export class Repo {
  /** With the name that it has now. */
  readonly ref: RepositoryRef;
  readonly at: { owner: string; repo: string };
  readonly defaultBranch: string;
  readonly cloneUrl: string;
  readonly archived: boolean;
  private readonly clients = new Map<Purpose, Octokit>();
  private readonly writers = new Map<string, boolean>();

  private constructor(
    readonly app: GitHubApp,
    installationId: number,
    facts: z.infer<typeof Facts>,
    private readonly login: string | undefined,
    private readonly fence: () => Promise<void>,
  ) {
    this.ref = { id: facts.id, owner: facts.owner.login, name: facts.name, installationId };
    this.at = { owner: facts.owner.login, repo: facts.name };
    this.defaultBranch = facts.default_branch;
    this.cloneUrl = facts.clone_url;
    this.archived = facts.archived;
  }

  /** `fence` is awaited before each write. After a rename, the old name may belong to another repository. */
  static async open(app: GitHubApp, ref: RepositoryRef, fence: () => Promise<void>): Promise<Repo> {
    const api = app.clientFor(ref, "read", fence);
    const named = await unlessRefused(api.rest.repos.get({ owner: ref.owner, repo: ref.name }), 404);
    const { data } = named?.data.id === ref.id ? named : await api.request("GET /repositories/{id}", { id: ref.id });
    return new Repo(app, ref.installationId, Facts.parse(data), await app.login(), fence);
  }

  to(purpose: Purpose): Octokit {
    const client = this.clients.get(purpose) ?? this.app.clientFor(this.ref, purpose, this.fence);
    this.clients.set(purpose, client);
    return client;
  }

  /** Anybody can copy a marker, so one counts only in what this accepts. */
  isOwn({ user, performed_via_github_app: via }: Writing): boolean {
    return user.login === this.login || (user.isBot && via?.id === this.app.id);
  }

  /** No bot counts, whatever it may do. */
  async canWrite(login: string): Promise<boolean> {
    if (login.endsWith("[bot]")) return false;
    const known = this.writers.get(login) ?? (await hasWriteAccess(this.to("read"), this.at, login));
    this.writers.set(login, known);
    return known;
  }

  /** A small file of the default branch. */
  async read(path: string): Promise<Buffer | undefined> {
    const request = this.to("read").request("GET /repos/{owner}/{repo}/contents/{+path}", { ...this.at, path });
    const file = File.safeParse((await unlessRefused(request, 404, 409, 501))?.data).data;
    return file && Buffer.from(file.content, "base64");
  }
}
