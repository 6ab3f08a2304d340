import { locate } from "../changes/tests/locate.js";
import { TestFile } from "../changes/tests/test-file.js";
import { type ChangedFile, readChangedFiles } from "../concerns/changed-files.js";
import { isProse } from "../concerns/file-kinds.js";
import { generatedFiles } from "../concerns/generated-files.js";
import { silencedChecks } from "../concerns/silenced-checks.js";
import { specialCases } from "../concerns/special-cases.js";
import { measureStrength } from "../concerns/strength.js";
import type { RerunWith } from "../concerns/strength-runs.js";
import { type SuiteRuns, testsNotRun } from "../concerns/tests-not-run.js";
import type { Project } from "../domain/project.js";
import { ownersOf } from "../domain/project-files.js";
import { findingsOf, type Proof } from "../domain/proof.js";
import type { Concern } from "../domain/review.js";
import type { SyntaxNode } from "../syntax/node.js";
import { parse } from "../syntax/parse.js";
import {
  buildSecondsFor,
  type DecidingContext,
  isQuickerByName,
  overlapRuleFor,
  rerunDecidingTests,
} from "./deciding-tests.js";
import { leadingTestCommand } from "./test-command.js";

/** A long list is not read, and GitHub takes 50 annotations in one request. */
const MOST_OF_A_KIND = 8;
const MOST_TEST_FILES = 10;

/** Adds to a proof the places where a reviewer should look, and how closely the deciding tests hold the patch. */
export async function review(proof: Proof, context: DecidingContext): Promise<Proof> {
  const { repository, checkout, projects } = context;
  const all = projects.map(({ project }) => project);
  const files = await readChangedFiles(repository, all, checkout.base.tree, proof.tree);
  const hasDecidingTests = proof.verdict === "proven" && proof.findings.some(({ kind }) => kind === "fixed");
  const measured = hasDecidingTests
    ? await measureStrength(files, checkout.policy.strengthSeconds, rerunOf(proof, false, context), {
        byName: isQuickerByName(proof, context) ? rerunOf(proof, true, context) : undefined,
        buildSeconds: buildSecondsFor(proof, context),
        mayOverlap: await overlapRuleFor(proof, context),
      })
    : undefined;

  const concerns = [
    ...specialCases(files, await codeOfFixedTests(proof, context)),
    ...files.flatMap(silencedChecks),
    ...(await generatedFiles(files, checkout.base.files)),
    ...projectsNotRun(proof, files, context),
    ...(await newTestsNotRun(proof, files, context)),
    ...(measured?.concerns ?? []),
  ];
  const kept = concerns.filter(
    (one, at) => concerns.slice(0, at).filter(({ kind }) => kind === one.kind).length < MOST_OF_A_KIND,
  );
  return { ...proof, concerns: kept, strength: measured?.strength, testCommand: leadingTestCommand(proof, projects) };
}

/** The code of the tests that show the fix, where base has them. */
async function codeOfFixedTests(proof: Proof, { checkout }: DecidingContext): Promise<SyntaxNode[]> {
  const fixed = findingsOf(proof, "fixed");
  const code: SyntaxNode[] = [];
  for (const path of [...new Set(fixed.flatMap(({ file }) => file ?? []))].slice(0, MOST_TEST_FILES)) {
    const syntax = await parse(path, String((await checkout.base.files.read(path)) ?? ""));
    const blocks = syntax ? new TestFile(path, syntax).blocks : [];
    const found = new Set(fixed.flatMap(({ name, file }) => locate({ id: name, name, file }, blocks)?.node ?? []));
    code.push(...found);
  }
  return code;
}

function rerunOf(proof: Proof, byName: boolean, context: DecidingContext): RerunWith {
  const { repository } = context;
  return async (altered, timeoutSeconds) => {
    if (!altered) return rerunDecidingTests(proof, proof.tree, { timeoutSeconds, byName }, context);
    const mode = (await repository.files(proof.tree)).entry(altered.path)?.mode ?? "100644";
    const entry = { mode, oid: await repository.writeBlob(Buffer.from(altered.text)) };
    const tree = await repository.withEntries(proof.tree, new Map([[altered.path, entry]]));
    return rerunDecidingTests(proof, tree, { timeoutSeconds, byName }, context);
  };
}

/** One concern for each changed project whose tests gave no results, at the first file that the patch changes in it. */
function projectsNotRun(proof: Proof, files: ChangedFile[], { projects }: DecidingContext): Concern[] {
  const all = projects.map(({ project }) => project);
  return projects.flatMap(({ name, project }): Concern[] => {
    if (proof.projects?.find((each) => each.name === name)?.verdict !== "unverified") return [];
    const file = files.find(({ path }) => !isProse(path) && ownersOf(all, path).includes(project));
    const message = `This is part of \`${name}\`, ${project.test ? "whose tests gave no results" : "in which no tests were found"}.`;
    return file ? [{ kind: "not-run", path: file.path, line: null, message }] : [];
  });
}

/** A file is judged only when every project that it belongs to has run its tests with the patch. */
async function newTestsNotRun(proof: Proof, files: ChangedFile[], { projects }: DecidingContext): Promise<Concern[]> {
  const runs = new Map<Project, SuiteRuns>();
  for (const { project, ready } of projects) {
    const fix = ready?.prover.fixRunOf(proof.tree);
    if (ready && fix) runs.set(project, { base: await ready.prover.baseRun(), fix });
  }
  const all = projects.map(({ project }) => project);
  return files.flatMap((file) => {
    const owners = ownersOf(all, file.path);
    const own = (owners.length > 0 ? owners : all).map((project) => runs.get(project));
    return own.every((each) => each !== undefined) ? testsNotRun(file, own) : [];
  });
}
