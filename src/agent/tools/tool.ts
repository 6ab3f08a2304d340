import type { ToolEffects } from "../../domain/toolbox.js";

export interface ToolSchema {
  name: string;
  description: string;
  inputSchema: Record<string, unknown>;
}

export interface ToolResult {
  text: string;
  isError: boolean;
  effects?: ToolEffects;
}

export interface Tool extends ToolSchema {
  /** What it may change. Calls that change nothing run side by side, and only they are offered for a plan. */
  changes: "nothing" | "workspace" | "other";
  /** A failure that the model can mend is a result. Only an abort or a `ToolboxLost` is thrown. */
  call(args: Record<string, unknown>, signal: AbortSignal): Promise<ToolResult>;
}

export const failed = (text: string): ToolResult => ({ text, isError: true });
