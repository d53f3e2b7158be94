// What each version of Node can do.

type Version = [major: number, minor: number, patch: number];

/** The last release line on which our answers to plain imports have been compared with Node's own. */
const NEWEST_COMPARED = 26;

export interface Capabilities {
  /**
   * We can use `module.registerHooks`. It exists earlier, but breaks CommonJS. And such hooks can load our ESM-only
   * dependencies only with `require`.
   */
  hooksSeeRequire: boolean;
  /** `import` runs a CommonJS file with types in a way that our wrapper for `require` does not see. */
  importsTypedCommonJsDirectly: boolean;
  /** On the hook thread of later Nodes, `require` of an ES module warns or fails with "resolveSync() is not implemented". */
  requireOfEsmInHookThread: boolean;
  /** Node is known to remember that a folder has no package.json, so one answer for a folder holds for good. */
  remembersFolders: boolean;
  /** A failing `assert.ok` quotes the first line of the call. Before, it quoted the whole call. */
  quotesFirstLine: boolean;
}

export function capabilitiesOf(version: string, canRequireEsm: boolean): Capabilities {
  const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
  /** Takes the first version with a change in each release line. Every line after the last has it too. */
  const isSince = (...versions: Version[]): boolean => {
    const first = versions.find(([line]) => line === major);
    if (!first) return versions.every(([line]) => line < major);
    return minor > first[1] || (minor === first[1] && patch >= first[2]);
  };
  return {
    hooksSeeRequire: isSince([22, 22, 3], [24, 11, 1], [25, 1, 0]) && canRequireEsm,
    importsTypedCommonJsDirectly: major === 22,
    requireOfEsmInHookThread: canRequireEsm && major === 20,
    remembersFolders: major === 20 || (major <= NEWEST_COMPARED && isSince([24, 24, 0], [26, 15, 0])),
    quotesFirstLine: isSince([22, 21, 0], [24, 9, 0]),
  };
}

export const capabilities = capabilitiesOf(process.versions.node, process.features.require_module);
