import { BUGGY, FIXED_LIB, finish, runFix, writes } from "./pipeline.js";

export const prove = (base, patch, ...more) => runFix({ ...BUGGY, ...base }, [writes(patch), ...more, finish()]);
export const config = (text) => ({ ".github/botfix.yml": text });
export const withLib = (add) => ({ "lib.js": FIXED_LIB.replace("a + b", add) });
