const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);

function atLeast(wantedMinor: number, wantedPatch: number): boolean {
  return minor > wantedMinor || (minor === wantedMinor && patch >= wantedPatch);
}

export const capabilities = {
  /** `module.registerHooks` exists earlier, but breaks CommonJS before 22.22.3, 24.11.1 and 25.1. */
  soundSyncHooks:
    (major === 22 && atLeast(22, 3)) ||
    (major === 24 && atLeast(11, 1)) ||
    (major === 25 && atLeast(1, 0)) ||
    major > 25,
  /** Synchronous hooks can load our ESM-only dependencies in no other way. */
  requireOfEsm: process.features.require_module,
  /** `assert.ok` quotes a whole call on Node 20, and its first line later. */
  quotesWholeCall: major < 22,
} as const;

export function hasNodeFlag(flag: string): boolean {
  return process.execArgv.some((arg) => arg.startsWith(flag)) || (process.env.NODE_OPTIONS?.includes(flag) ?? false);
}
