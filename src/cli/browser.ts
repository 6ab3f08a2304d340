import { spawn } from "node:child_process";

/** Opens a page for a person at a desktop. Callers print the link too, so a failure here costs nothing. */
export function openInBrowser(url: string): void {
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  const program = process.platform === "darwin" ? "open" : (DISPLAY || WAYLAND_DISPLAY) && "xdg-open";
  if (!program || !process.stdout.isTTY) return;
  spawn(program, [url], { detached: true, stdio: "ignore" })
    .on("error", () => {})
    .unref();
}
