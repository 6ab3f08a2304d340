import { describe, expect, test } from "vitest";
import { dependenciesChanged, splitChange } from "../../src/changes/classify.js";
import { detectProject } from "../../src/recipe/detect.js";
import { readRecipe } from "../../src/recipe/read-recipe.js";
import { BUILD_GRADLE, pom, testClass } from "../support/java.js";
import { filesOf } from "../support/suite.js";

const detect = (files, overrides) => detectProject(filesOf(files), overrides);
const change = (path, after, before) => ({ path, after: Buffer.from(after), before: before && Buffer.from(before) });
const workflow = (...steps) => ({
  ".github/workflows/ci.yml": JSON.stringify({
    on: "pull_request",
    jobs: { test: { "runs-on": "ubuntu-latest", steps } },
  }),
});

describe("Java", () => {
  const TESTS = { "src/test/java/calc/AddTest.java": testClass("AddTest", "@Test void adds() {}") };
  const MAVEN = { "pom.xml": pom("calc"), ...TESTS };
  const wrapper = (version) => ({
    gradlew: "",
    "gradle/wrapper/gradle-wrapper.properties": `distributionUrl=https\\://example.invalid/gradle-${version}-bin.zip\r\n`,
  });

  test.each([
    [MAVEN, "mvn test", "maven:3-eclipse-temurin-17"],
    [
      { ...MAVEN, mvnw: "", ".java-version": "21.0.2\r\n", "build.gradle": "" },
      "./mvnw test",
      "maven:3-eclipse-temurin-21",
    ],
    [
      { "pom.xml": "<source>1.7</source> maven-failsafe-plugin", "src/test/java/DbIT.java": "" },
      "mvn verify",
      "maven:3-eclipse-temurin-8",
    ],
    [
      { "build.gradle.kts": "kotlin { jvmToolchain(21) }", ...wrapper("8.10.2") },
      "./gradlew test",
      "gradle:8.10.2-jdk21",
    ],
    [
      { "settings.gradle": "", "a/src/integrationTest/java/A.java": "", ...wrapper("6.9") },
      "./gradlew check",
      "gradle:6.9-jdk11",
    ],
  ])("the build files decide the command and the image (%#)", async (files, command, image) => {
    expect(await detect(files)).toMatchObject({ ecosystem: "java", image, test: { command } });
  });

  test("a configured command runs through the launcher, and is run once in set-up with no test selected", async () => {
    const project = await detect(
      { ...MAVEN, mvnw: "" },
      { setup: ["sh ./mvnw -q compile"], test: "A=1 ./mvnw verify | tee log" },
    );
    expect(project.test.steps).toMatchObject([{ command: "A=1 mvn verify | tee log", kind: "test" }]);
    expect(project.setup.slice(1)).toEqual([
      "mvn -q compile",
      expect.stringMatching(/^A=1 mvn verify .*-Dtest=\*#.* \| tee log$/),
    ]);
  });

  test("modules are one project, and the workflow chooses the tool, the profile and the JDK", async () => {
    const steps = [
      { uses: "actions/setup-java@v4", with: { "java-version": "21" } },
      { run: "./gradlew build -Pdb=h2" },
    ];
    const files = {
      ...MAVEN,
      "build.gradle": BUILD_GRADLE,
      "core/build.gradle": "",
      "core/src/test/java/A.java": "",
      gradlew: "",
    };
    const { projects } = await readRecipe(filesOf({ ...files, ...workflow(...steps) }));
    expect(projects).toMatchObject([{ image: "gradle:jdk21", build: [], test: { command: "./gradlew test -Pdb=h2" } }]);
  });

  test.each([
    ["src/main/java/calc/test/Helper.java", "class Helper {}", { side: "source" }],
    ["core/src/test/java/calc/AddTest.java", testClass("AddTest", "@Test void a() {}"), { side: "test", plain: true }],
    [
      "src/test/java/calc/Beans.java",
      "@Configuration\nclass Beans { @Test void a() {} }",
      { side: "test", plain: false },
    ],
    ["src/integrationTest/resources/data.sql", "", { side: "test", plain: false }],
  ])("%s is on its side of a patch", async (path, text, side) => {
    expect(await splitChange(await detect(MAVEN), change(path, text))).toEqual(side);
  });

  test("a Maven folder that no POM lists as a module is a project of its own", async () => {
    const folder = (name, body) => ({ [`${name}/pom.xml`]: pom(name, body), [`${name}/src/test/java/ATest.java`]: "" });
    const root = { "pom.xml": pom("all", "<modules><module>a/</module><!-- <module>c</module> --></modules>") };
    const files = { ...root, ...folder("a", "<module>../b</module>"), ...folder("b"), ...folder("c") };
    expect((await readRecipe(filesOf(files))).projects.map((project) => project.folder)).toEqual([".", "c"]);
  });

  const SUREFIRE = "<version>3.2.5</version>";
  test.each([
    [
      "pom.xml",
      pom("calc"),
      SUREFIRE,
      `${SUREFIRE}<configuration><excludes><exclude>A</exclude></excludes></configuration>`,
      true,
    ],
    ["pom.xml", pom("calc"), "<properties>", "<properties><skipTests>true</skipTests>", true],
    ["pom.xml", pom("calc"), /3\.2\.5|5\.10\.2/g, "9", false],
    ["build.gradle", BUILD_GRADLE, /$/, "test {\n  exclude '**/A*'\n}\n", true],
    ["build.gradle.kts", "tasks.withType<Test> {\n  useJUnit()\n}\n", "useJUnit()", "enabled = false", true],
    ["build.gradle", BUILD_GRADLE, "4.13.2", "4.13.3", false],
  ])("an edit of %s is flagged only if it decides which tests run (%#)", async (path, before, from, to, flagged) => {
    const split = await splitChange(await detect(MAVEN), change(path, before.replace(from, to), before));
    expect(split.altersTestRun !== undefined).toBe(flagged);
  });
});

describe("Ruby", () => {
  const GEM = { Gemfile: "gemspec\n", "calc.gemspec": "", "lib/calc.rb": "" };

  test.each([
    [{ ...GEM, "spec/a_spec.rb": "RSpec.describe", ".ruby-version": "ruby-3.2.4\n" }, "bundle exec rspec", "ruby:3.2"],
    [
      { ...GEM, Gemfile: 'ruby "3.3.1"\n', Rakefile: "Rake::TestTask.new(:test)", "test/a_test.rb": "" },
      "bundle exec rake test",
      "ruby:3.3",
    ],
    [
      {
        ...GEM,
        ".rspec": "",
        "spec/a_spec.rb": "",
        "test/a_test.rb": "",
        "bin/rails": "",
        "config/application.rb": "",
      },
      "bundle exec rspec && bundle exec rails test",
      "ruby:3",
    ],
  ])("the files decide the command and the image (%#)", async (files, command, image) => {
    expect(await detect(files)).toMatchObject({ ecosystem: "ruby", image, test: { command } });
  });

  test("a Gemfile that only builds a site is no Ruby project", async () => {
    expect((await detect({ Gemfile: 'gem "jekyll"', "index.md": "" })).ecosystem).toBe("other");
  });

  test.each([
    ["lib/calc/test/case.rb", "", { side: "source" }],
    ["spec/add_spec.rb", "RSpec.describe Calc do\nend\n", { side: "test", plain: true }],
    [
      "spec/add_spec.rb",
      "RSpec.configure { |config| config.before { skip } }\n",
      { side: "test", plain: false, holdsSharedSetUp: true },
    ],
    ["test/test_helper.rb", "", { side: "test", plain: false }],
    [".rspec", "--tag ~slow", { side: "source", altersTestRun: expect.stringContaining(".rspec") }],
  ])("%s is on its side of a patch (%#)", async (path, text, side) => {
    expect(await splitChange(await detect(GEM), change(path, text))).toEqual(side);
  });
});

describe("PHP", () => {
  const manifest = (php, more) =>
    JSON.stringify({ require: { php }, "require-dev": { "phpunit/phpunit": "^9" }, ...more });
  const PACKAGE = { "composer.json": manifest("^8.1"), "phpunit.xml.dist": "", "src/Calc.php": "" };

  test.each([
    ["^7.4 || ^8.0", "8.3"],
    [">=7.2", "8.3"],
    ["^7.2", "7.4"],
    ["~8.1.0", "8.1"],
    ["^8.4", "8.4"],
  ])("PHP %s runs on %s", async (constraint, version) => {
    const project = await detect({ ...PACKAGE, "composer.json": manifest(constraint) });
    expect(project).toMatchObject({ image: `cimg/php:${version}`, test: { command: "vendor/bin/phpunit" } });
  });

  test.each([
    ["src/Test/Assertions.php", "<?php", { side: "source" }],
    ["tests/AddTest.php", "<?php\nclass AddTest { function testAdds() {} }", { side: "test", plain: true }],
    [
      "tests/AddTest.php",
      "<?php\nfunction time() {}\nclass AddTest { function testAdds() {} }",
      { side: "test", plain: false },
    ],
    ["phpunit.xml", "<phpunit/>", { side: "source", altersTestRun: expect.stringContaining("phpunit.xml") }],
  ])("%s is on its side of a patch (%#)", async (path, text, side) => {
    expect(await splitChange(await detect(PACKAGE), change(path, text))).toEqual(side);
  });

  test("an edit of composer.json needs a new install only if it changes what is installed", async () => {
    const project = await detect(PACKAGE);
    const edits = [{ description: "New" }, { autoload: { files: ["a.php"] } }];
    const changes = edits.map((more) => change("composer.json", manifest("^8.1", more), manifest("^8.1")));
    expect(changes.map((each) => dependenciesChanged(project, each))).toEqual([false, true]);
  });
});
