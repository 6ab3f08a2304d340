import { type Agent, startAgent } from "../agent/agent.js";
import { mostSpent } from "../agent/state.js";
import { failed, type Tool } from "../agent/tools/tool.js";
import { RunError } from "../domain/errors.js";
import type { Task } from "../domain/task.js";
import { GitError } from "../git/command.js";
import { servicesBrief } from "../provision/services.js";
import { callInNewSandbox, openAgentWorkspace, takingTurns, toolboxOptions } from "./agent-workspace.js";
import type { Checkout } from "./checkout.js";
import type { FixContext } from "./fix-context.js";
import { type CallElsewhere, projectsBrief, withProjectChoice } from "./projects/project-tools.js";
import { tooLarge } from "./publishable.js";

/** The agent at work in its sandbox. */
export interface AgentSession {
  agent: Agent;
  /** In plan mode the agent has no tool that writes. */
  planning: boolean;
  /** How often each verdict has gone back to the agent. It is saved with each checkpoint. */
  returned: Record<string, number>;
  /** Reads the workspace as it is now. The tree is undefined when the patch is too large. */
  collect(): Promise<{ tree: string | undefined; leftovers: string[] }>;
  close(): Promise<void>;
}

export function isPlanning({ config }: Checkout, task: Task): boolean {
  return config.mode === "plan" || (config.mode === "approve" && !task.approvedPlan && !task.followUp);
}

/** Starts the agent, or resumes it with the conversation and files of the run's checkpoint. */
export async function startAgentSession(context: FixContext, spentInAttempts?: unknown): Promise<AgentSession> {
  const { task, checkout, prepared, resources, run, repository } = context;
  const { start, policy } = checkout;
  const { limits } = policy;
  const spentBefore = mostSpent(context.spentBefore, spentInAttempts);
  const treeWith = (patch: Buffer) => repository.applyPatch(start.tree, patch).catch(rejectPatch);
  const planning = isPlanning(checkout, task);
  const returned = { ...run.checkpoint?.returned };
  let patchBase64 = run.checkpoint?.patchBase64 ?? "";
  let agent: Agent | undefined;

  const saved = patchBase64 ? await treeWith(Buffer.from(patchBase64, "base64")) : undefined;
  const { sandbox, workspace, project, unavailable } = await openAgentWorkspace(prepared.main.ready, saved, context);
  const changes = () => workspace.collect(start.tree, agent?.report().newFiles ?? [], limits.patchBytes);
  const collect = async () => {
    const { patch, leftovers } = await changes();
    return { tree: patch && (await treeWith(patch)), leftovers };
  };
  const afterStep = async (state: unknown, mayHaveChanged: boolean) => {
    if (mayHaveChanged && !planning) prepared.expectProof();
    if (!run.saveCheckpoint) return;
    if (mayHaveChanged) patchBase64 = (await changes()).patch?.toString("base64") ?? patchBase64;
    await run.saveCheckpoint({ version: 1, agent: state, patchBase64, returned });
  };
  const callElsewhere: CallElsewhere = async (ready, name, args) => {
    const { tree } = await collect();
    return tree ? callInNewSandbox(ready, tree, { name, args }, context) : failed(tooLarge(limits.patchBytes));
  };

  try {
    const { issue, followUp, approvedPlan } = task;
    const { projects, main } = prepared;
    const diff = followUp && (await repository.diff(checkout.base.tree, start.tree)).toString();
    const facts = [
      ...(projects.length > 1 ? [projectsBrief(projects, main)] : []),
      ...servicesBrief(project, unavailable),
    ];
    agent = await startAgent({
      ...{ sandbox, limits, spentBefore, model: resources.model, redactor: resources.redactor },
      ...{ budget: run.budget, emit: context.emit, signal: context.signal, saved: run.checkpoint?.agent },
      toolbox: toolboxOptions(project, context, planning),
      adaptTools(own: Tool[]) {
        const tools = takingTurns(own, context);
        return projects.length > 1 ? withProjectChoice(tools, projects, main, callElsewhere) : tools;
      },
      servers: { defined: resources.servers, wanted: checkout.config.mcpServers, repository: run.name },
      brief: {
        issue,
        followUp,
        approvedPlan,
        diff,
        facts,
        baseRuns: prepared.baseRuns,
        conflicts: start.conflicts,
        baseFiles: checkout.branchFiles,
      },
      afterStep,
    });
  } catch (error) {
    await sandbox.close();
    throw error;
  }
  return { agent, planning, returned, collect, close: () => agent.close().finally(() => sandbox.close()) };
}

function rejectPatch(error: unknown): never {
  if (!(error instanceof GitError)) throw error;
  throw new RunError("The changes that came out of the sandbox are not a patch that git accepts.", {
    log: error.message,
  });
}
