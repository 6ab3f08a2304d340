import { sharedSuite } from "./shared-suite.js";

sharedSuite({ BOTFIX_SANDBOX: "bubblewrap" });
