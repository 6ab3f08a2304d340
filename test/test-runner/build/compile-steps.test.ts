import { expect, test } from "vitest";
import { compileStepsOf } from "../../../src/test-runner/build/compile-steps.js";

const stepOf = (step) => ({
  cwd: ".",
  env: {},
  kind: "test",
  ...(typeof step === "string" ? { command: step } : step),
});
const compiling = (...steps) =>
  compileStepsOf({ build: [], test: { steps: steps.map(stepOf) } }).map(({ command }) => command);

test.each([
  ["mvn verify -P it -pl :core '-Dx=a b'", "mvn test-compile -P it -pl :core '-Dx=a b'"],
  ["TZ=UTC mvn -P test test", "TZ=UTC mvn -P test test-compile"],
  ["gradle :core:check -Pdb=h2", "gradle :core:testClasses -Pdb=h2"],
  ["cargo test --workspace --features a -- --include-ignored", "cargo test --no-run --workspace --features a"],
  ["go test -race -tags 'a b' -timeout 5m ./... -short", "go list -e -export -test -f '' -race -tags 'a b' ./..."],
  ["go test -coverprofile ./cover.out ./pkg/a", "go list -e -export -test -f '' ./pkg/a"],
])("`%s` is compiled by `%s`", (command, expected) => {
  expect(compiling(command)).toEqual([expected]);
});

test.each([
  "mvn clean test",
  "mvn test surefire:test",
  "mvn -B",
  "mvn test $GOALS",
  "gradle clean test",
  "gradle test integrationTest",
  "cargo test --doc",
  "cargo nextest run",
  "go vet ./...",
  "make test",
  "./generate.sh; go test ./...",
  "for db in a b; do mvn test -P $db; done",
  "constructor test",
])("`%s` is not compiled ahead", (command) => {
  expect(compiling(command)).toEqual([]);
});

test("nothing is compiled ahead that an earlier step may change, or that shares its output with an earlier call", () => {
  const generates = { command: "./generate.sh", kind: "unknown" };
  expect(compiling("cargo test", "cargo test --all-features", generates, "cargo test")).toHaveLength(2);
  expect(compiling("mvn test -Pa", "mvn test -Pb")).toEqual(["mvn test-compile -Pa"]);
});
