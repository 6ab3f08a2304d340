import type { RunEvent } from "../domain/event.js";
import { clip } from "../domain/text.js";
import { guideText, nestedGuides } from "./context/guides.js";
import type { AgentOptions } from "./options.js";
import { addNew, type State, type Turn } from "./state.js";
import type { Ran } from "./tools/run-calls.js";

const LONGEST_RESULT = 40_000;

/** Writes down what happens: in the state for the model and the outcome, and as events for the transcript. */
export class Journal {
  constructor(
    private readonly options: AgentOptions,
    private readonly state: State,
  ) {}

  readonly emit = (event: RunEvent): void => this.options.emit(this.options.redactor.data(event));

  /** For whoever watches the run. */
  readonly tell = (text: string): void => this.emit({ type: "note", text });

  /** For the outcome as well, and only once. */
  readonly note = (text: string): void => {
    const clean = this.options.redactor.text(text);
    if (!this.state.notes.includes(clean)) this.tell(clean);
    addNew(this.state.notes, [clean]);
  };

  /** Says something to the model after this turn. */
  say(turn: Turn, texts: readonly string[]): void {
    turn.told.push(...texts);
    for (const text of texts) this.emit({ type: "prompt", text });
  }

  /** The results of one turn share about a third of the window. A secret is removed before a cut could split it. */
  result(turn: Turn, { call, text: raw, isError, effects, ms }: Ran, callsInTurn: number): void {
    const { state } = this;
    const length = Math.min(LONGEST_RESULT, Math.max(500, Math.floor((state.window * 1.25) / callsInTurn)));
    const text = clip(this.options.redactor.text(raw), length) || "(no output)";
    const name = call.toolName;
    turn.results.push({ id: call.toolCallId, name, text, isError });
    if (name === "run_tests") state.lastTests = text;
    addNew(state.filesRead, effects?.read);
    addNew(state.filesWritten, effects?.wrote);
    if (effects?.refusedCommand) addNew(state.refusedCommands, [this.options.redactor.text(effects.refusedCommand)]);
    const args = call.unreadable ?? call.input;
    this.emit({ type: "tool", step: state.spent.steps, name, arguments: args, result: text, isError, ms });
  }

  /** The guides of these files' folders that the model has not been shown. */
  async newGuides(paths: readonly string[]): Promise<string[]> {
    const { brief, redactor } = this.options;
    const fresh = nestedGuides(paths, brief.baseFiles).filter((path) => !this.state.guidesShown.includes(path));
    addNew(this.state.guidesShown, fresh);
    const length = Math.floor(this.state.window / 6);
    return Promise.all(fresh.map((path) => guideText(path, brief.baseFiles, redactor, length)));
  }
}
