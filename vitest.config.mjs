import { defineConfig } from "vitest/config";

// Timeouts only end a test that hangs. Speed is measured in bench/.
const shared = { setupFiles: ["test/support/loopback-only.ts"], testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      { test: { ...shared, name: "quick", include: ["test/**/*.test.ts"], exclude: ["test/**/*.full.test.ts"] } },
      { test: { ...shared, name: "full", include: ["test/**/*.full.test.ts"], testTimeout: 600_000 } },
    ],
  },
});
