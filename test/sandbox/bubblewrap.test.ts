import { sharedSuite } from "./shared-suite.js";

await sharedSuite({ BOTFIX_SANDBOX: "bubblewrap" });
