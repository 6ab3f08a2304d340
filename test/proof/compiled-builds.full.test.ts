import { describe, expect, test } from "vitest";
import { BUILD_GRADLE, calculator, pom, testClass } from "../support/java.js";
import { proverOf } from "../support/patches.js";

// A sandbox gets its /etc/hosts as it starts. So a test can tell whether its code was compiled in an earlier one.

const findingsOf = ({ findings }) => findings.map(({ kind, name }) => `${kind} ${name}`);
const logOf = ({ logs }, role) => logs.find((log) => log.role === role).text;

const SOURCE = "src/main/java/calc/Calc.java";
const javaTest = (name, body, junit) => ({ [`src/test/java/calc/${name}.java`]: testClass(name, body, junit) });
const isOld = (path) =>
  `assertTrue(new java.io.File("${path}").exists() && new java.io.File("${path}").lastModified() < new java.io.File("/etc/hosts").lastModified());`;
const zero = (before = "", sum = 0) => `@Test public void zero() { ${before} assertEquals(${sum}, Calc.add(0, 0)); }`;
const adds = (before = "") => `@Test public void adds() { ${before} assertEquals(5, Calc.add(2, 3)); }`;

describe("under Maven", () => {
  const compiled = isOld("target/classes/calc/Calc.class");
  const prove = proverOf({
    "pom.xml": pom("calc"),
    [SOURCE]: calculator("-"),
    ...javaTest("CalcTest", zero(compiled)),
  });

  test("no test run compiles the source, and the fix's runs do not compile the tests either", async () => {
    const proof = await prove({ [SOURCE]: calculator("+"), ...javaTest("AddTest", adds(compiled)) });
    expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed calc.AddTest.adds"]);
    expect(proof.findings[0].detail).toContain("expected: <5> but was: <-1>");
    expect(logOf(proof, "with-fix")).not.toMatch(/Compiling \d/);
  });

  test("the original tests run as base has them, and not as the fix's build compiled them", async () => {
    const proof = await prove({ [SOURCE]: calculator("+ 1 +"), ...javaTest("CalcTest", zero(compiled, 1)) });
    expect([proof.verdict, proof.findings.find(({ kind }) => kind === "changed")?.name]).toEqual([
      "tests-changed",
      "calc.CalcTest.zero",
    ]);
    expect(logOf(proof, "original-tests")).toContain("expected: <0> but was: <1>");
  });

  test("a plugin that refuses the output of an earlier call gets none", async () => {
    const marker = "target/classes/rewritten";
    const target = `<fail message="Done twice."><condition><available file="${marker}"/></condition></fail><touch file="${marker}"/>`;
    const plugin = `<plugin><artifactId>maven-antrun-plugin</artifactId><version>3.1.0</version><executions><execution>
      <phase>process-classes</phase><goals><goal>run</goal></goals><configuration><target>${target}</target></configuration>
      </execution></executions></plugin></plugins>`;
    const proof = await proverOf({
      "pom.xml": pom("calc").replace("</plugins>", plugin),
      [SOURCE]: calculator("-"),
      ...javaTest("CalcTest", zero()),
    })({ [SOURCE]: calculator("+"), ...javaTest("CalcTest", zero() + adds()) });
    expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed calc.CalcTest.adds"]);
  });
});

test("under Gradle, no test run compiles the source, even when the project has a service", async () => {
  const compiled = isOld("build/classes/java/main/calc/Calc.class");
  const proof = await proverOf({
    ".github/botfix.yml": JSON.stringify({ services: { redis: { image: "redis", ports: ["6379:6379"] } } }),
    "build.gradle": BUILD_GRADLE,
    [SOURCE]: calculator("-"),
    ...javaTest("CalcTest", zero(compiled), 4),
  })({ [SOURCE]: calculator("+"), ...javaTest("CalcTest", zero(compiled) + adds(compiled), 4) });
  expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed calc.CalcTest.adds"]);
  expect(proof.findings[0].detail).toContain("expected:<5> but was:<-1>");
});

describe("under Cargo", () => {
  const lib = (sign) => ({ "src/lib.rs": `pub fn add(a: i32, b: i32) -> i32 { a ${sign} b }\n` });
  const CRATE = { "Cargo.toml": '[package]\nname = "calc"\nversion = "0.1.0"\nedition = "2021"\n', ...lib("-") };
  const rustTest = (name, sum, call, before = "") =>
    `#[test]\nfn ${name}() { ${before} assert_eq!(calc::${call}, ${sum}); }\n`;
  const compiled = `let time = |path: &std::path::Path| path.metadata().unwrap().modified().unwrap();
    let all = std::fs::read_dir("target/debug/deps").unwrap().map(|entry| entry.unwrap().path());
    let library = all.filter(|path| path.to_str().unwrap().ends_with(".rlib")).map(|path| time(&path)).max();
    assert!(library.unwrap() < time("/etc/hosts".as_ref()));`;

  test("no test run compiles the library, and the fix's runs compile nothing", async () => {
    const old = rustTest("zero", 0, "add(0, 0)", compiled);
    const proof = await proverOf({ ...CRATE, "tests/calc.rs": old })({
      ...lib("+"),
      "tests/calc.rs": old + rustTest("adds", 5, "add(2, 3)", compiled),
    });
    expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed adds"]);
    expect(proof.findings[0].detail).toContain("left: -1");
    expect(logOf(proof, "with-fix")).not.toContain("Compiling");
  });

  test("a new test file is found by a build script that does not tell Cargo to watch its folder", async () => {
    const script = `fn main() {
      println!("cargo:rerun-if-changed=build.rs");
      let files = std::fs::read_dir("tests/cases").unwrap().map(|entry| entry.unwrap().path().canonicalize().unwrap());
      let text: String = files.map(|path| format!("include!({:?});", path)).collect();
      std::fs::write(std::env::var("OUT_DIR").unwrap() + "/cases.rs", text).unwrap();
    }`;
    const proof = await proverOf({
      ...CRATE,
      "build.rs": script,
      "tests/all.rs": 'include!(concat!(env!("OUT_DIR"), "/cases.rs"));\n',
      "tests/cases/zero.rs": rustTest("zero", 0, "add(0, 0)"),
    })({ ...lib("+"), "tests/cases/adds.rs": rustTest("adds", 5, "add(2, 3)") });
    expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed adds"]);
  });

  test("a build script that fills a service does so in every run", async () => {
    const ask = (text) => `{ use std::io::*;
      std::net::TcpStream::connect("127.0.0.1:6379").map(|mut redis| {
        redis.write_all(b"${text}\\r\\n").unwrap();
        BufReader::new(redis).lines().next().unwrap().unwrap()
      }).unwrap_or_default() }`;
    const old = `#[test]\nfn seeded() { assert_eq!(${ask("EXISTS seed")}, ":1"); }\n`;
    const proof = await proverOf({
      ...CRATE,
      ".github/botfix.yml": JSON.stringify({ services: { redis: { image: "redis", ports: ["6379:6379"] } } }),
      "build.rs": `fn main() { let _ = ${ask("SET seed 1")}; }`,
      "tests/calc.rs": old,
    })({ ...lib("+"), "tests/calc.rs": old + rustTest("adds", 5, "add(2, 3)") });
    expect([proof.verdict, ...findingsOf(proof)]).toEqual(["proven", "fixed adds"]);
  });
});

test("under Go, the fix's runs take the changed package from the cache, and a patch that does not compile is failing", async () => {
  const lib = (sign) => ({ "calc.go": `package calc\n\nfunc Add(a, b int) int { return a ${sign} b }\n` });
  const goTest = (name, call, sum) =>
    `package calc\n\nimport "testing"\n\nfunc ${name}(t *testing.T) {\n\tif ${call} != ${sum} {\n\t\tt.Fatal("wrong")\n\t}\n}\n`;
  const prove = proverOf({
    ".github/botfix.yml": "env:\n  GOFLAGS: -x\n",
    "go.mod": "module calc\n\ngo 1.19\n",
    ...lib("-"),
    "zero_test.go": goTest("TestZero", "Add(0, 0)", 0),
  });
  const patch = { ...lib("+"), "add_test.go": goTest("TestAdd", "Add(2, 3)", 5) };
  const proof = await prove(patch);
  const compiles = (role) => /\/compile .* -p calc /.test(logOf(proof, role));
  expect([proof.verdict, compiles("without-fix"), compiles("with-fix")]).toEqual(["proven", true, false]);
  expect((await prove({ ...patch, ...lib("+ c +") })).verdict).toBe("failing");
});
