// Writes the published JSON Schema of .github/botfix.yml. Run it after a build; a test fails when the file is stale.
import { writeFileSync } from "node:fs";
import { repoJsonSchema } from "../dist/config/repo-schema.js";

writeFileSync(new URL("../botfix.schema.json", import.meta.url), `${JSON.stringify(repoJsonSchema(), null, 2)}\n`);
