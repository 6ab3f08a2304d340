import type { Project } from "../domain/project.js";

/** A changed file. An added one has no `before`, and a removed one no `after`. */
export interface Change {
  path: string;
  before?: Buffer | undefined;
  after?: Buffer | undefined;
}

export type PatchSide =
  | { side: "source" }
  /** A `plain` file is an ordinary test file, and not a fixture, snapshot, mock, hook, set-up file or helper. */
  | { side: "test"; plain: boolean; holdsSharedSetUp?: true }
  /** The file holds both. `testsOnly` has only the patch's edits to its tests, and `sourceOnly` has only the others. */
  | { side: "mixed"; testsOnly: Buffer; sourceOnly: Buffer };

/** An ordinary test file is not plain if it holds code that reaches other files' tests, such as a hook for the suite. */
export function testSide(file: { isOrdinary: boolean; reachesOtherTests: boolean }): PatchSide {
  if (file.isOrdinary && file.reachesOtherTests) return { side: "test", plain: false, holdsSharedSetUp: true };
  return { side: "test", plain: file.isOrdinary };
}

/** What one ecosystem knows about the files that a patch changes. */
export interface ChangeRules {
  /** Returns undefined to leave the file to the naming conventions that all ecosystems share. */
  sideOf(project: Project, change: Change): PatchSide | undefined;
  /** When the change alters how tests are run, returns a sentence that says how. */
  altersTestRun(project: Project, change: Change): string | undefined;
  /** Whether a change to one of the project's manifests alters what set-up installs. By default any change does. */
  altersInstall?(change: Change): boolean;
}
