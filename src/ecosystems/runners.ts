import type { Runner } from "./ecosystem.js";
import { goTest } from "./go/go-test.js";
import { bunTest } from "./node/runners/bun.js";
import { preload } from "./node/runners/preload.js";
import { pythonRunners } from "./python/runner.js";
import { cargoTest } from "./rust/cargo-test.js";

/** Apart from the ecosystems, so that a test run does not load what only detection needs. */
export const runners: readonly Runner[] = [preload, bunTest, goTest, cargoTest, pythonRunners];
