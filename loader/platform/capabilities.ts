// What this version of Node can do.
type Version = [major: number, minor: number, patch: number];

const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);

/** Takes the first version with a change in each release line. Every line after the last has it too. */
function isSince(...versions: Version[]): boolean {
  const first = versions.find(([line]) => line === major);
  if (!first) return versions.every(([line]) => line < major);
  return minor > first[1] || (minor === first[1] && patch >= first[2]);
}

export const capabilities = {
  /**
   * We can use `module.registerHooks`. It exists earlier, but breaks CommonJS. And such hooks can load our ESM-only
   * dependencies only with `require`.
   */
  hooksSeeRequire: isSince([22, 22, 3], [24, 11, 1], [25, 1, 0]) && process.features.require_module,
  /** `import` runs a CommonJS file with types without `Module.prototype._compile`. */
  importsTypedCommonJsDirectly: major === 22,
  /** On the hook thread of later Nodes, `require` of an ES module warns or fails with "resolveSync() is not implemented". */
  requireOfEsmInHookThread: process.features.require_module && major === 20,
  /** Node remembers that a folder has no package.json. Versions that are not known to do so count as not doing it. */
  remembersMissingManifests: major === 20 || isSince([24, 24, 0], [26, 15, 0]),
  /** A failing `assert.ok` quotes the first line of the call. Before, it quoted the whole call. */
  quotesFirstLine: isSince([22, 21, 0], [24, 9, 0]),
} as const;

export function hasNodeFlag(flag: string): boolean {
  return process.execArgv.some((arg) => arg.startsWith(flag)) || (process.env.NODE_OPTIONS?.includes(flag) ?? false);
}
