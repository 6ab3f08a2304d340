import { engineEnv } from "../support/sandbox.js";
import { containerSuite } from "./container-suite.js";
import { sharedSuite } from "./shared-suite.js";

await sharedSuite(engineEnv("podman"));
containerSuite(engineEnv("podman"));
