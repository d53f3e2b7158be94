// Reads and checks the "mockhook" key of a package.json.

import { getOrMake } from '../../runtime/builtins/maps.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { Switches } from '../../runtime/contract/protocol.js';
import { fileURLToPath } from '../platform/files.js';
import type { Package } from './packages.js';

export interface Settings {
  /** The URL of the folder that the globs are relative to. */
  root: string;
  include: string[];
  exclude: string[];
  stubsIn: string[];
  globals: string[];
  strict: boolean;
  reportUnused: boolean;
}

const EXPECTED = { include: 'package names or globs', exclude: 'globs', stubsIn: 'globs', globals: 'names of globals' };

// A string, since V8 would build these Unicode sets at every start-up just to check a literal's syntax.
const IDENTIFIER = '^[\\p{ID_Start}$_][\\p{ID_Continue}$]*$';
// The names go into generated code, so nothing but an identifier will do.
const isIdentifier = (name: string): boolean => new RegExp(IDENTIFIER, 'u').test(name);
const UNROUTABLE = ['globalThis', 'eval', 'arguments', 'undefined'];

const checked = new WeakMap<Package, Settings | undefined>();

/** `!(a|b)` is a pattern of its own. */
export const isNegation = (glob: string): boolean => glob[0] === '!' && glob[1] !== '(';

export function settingsOf(found: Package | undefined): Settings | undefined {
  return found && getOrMake(checked, found, checkSettings);
}

/** Each is on if any of these has it on. */
export function switchesIn(all: (Settings | undefined)[]): Switches {
  return { strict: all.some((each) => each?.strict), reportUnused: all.some((each) => each?.reportUnused) };
}

function checkSettings({ manifest, root }: Package): Settings | undefined {
  const invalid = (problem: string): MockhookError =>
    new MockhookError('ERR_MOCKHOOK_INVALID', `In ${fileURLToPath(`${root}package.json`)}, ${problem}.`);
  const misspelt = Object.keys(manifest).find((key) => key !== 'mockhook' && /^mock[-_ ]?hooks?$/i.test(key));
  if (misspelt) throw invalid(`the key "${misspelt}" must be spelt "mockhook"`);
  const given = manifest.mockhook;
  if (given === undefined) return undefined;

  const known = 'The settings are "include", "exclude", "stubsIn", "globals", "strict" and "reportUnused"';
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw invalid(`"mockhook" must be an object, not ${JSON.stringify(given)}. ${known}`);
  }

  const settings: Settings = {
    root,
    include: [],
    exclude: [],
    stubsIn: [],
    globals: [],
    strict: false,
    reportUnused: false,
  };
  for (const [key, value] of Object.entries(given)) {
    if (key === 'strict' || key === 'reportUnused') {
      if (typeof value !== 'boolean')
        throw invalid(`"mockhook.${key}" must be true or false, not ${JSON.stringify(value)}`);
      settings[key] = value;
      continue;
    }
    if (!Object.hasOwn(EXPECTED, key)) throw invalid(`"mockhook.${key}" is not a setting. ${known}`);
    const name = key as keyof typeof EXPECTED;
    if (!Array.isArray(value) || !value.every((item) => typeof item === 'string' && item !== '')) {
      throw invalid(`"mockhook.${name}" must be an array of ${EXPECTED[name]}, not ${JSON.stringify(value)}`);
    }
    if (name !== 'globals' && isNegation(value[0] ?? '')) {
      throw invalid(
        `"mockhook.${name}" starts with ${JSON.stringify(value[0])}. A negation takes files out of the entries before it, ` +
          'so put one there, such as "**"',
      );
    }
    settings[name] = value;
  }
  const wrong = settings.globals.find((name) => !isIdentifier(name) || UNROUTABLE.includes(name));
  if (wrong !== undefined) {
    throw invalid(
      `"mockhook.globals" holds ${JSON.stringify(wrong)}, which is not the name of a global that can be patched. ` +
        `For a member such as Math.random, list "Math"`,
    );
  }
  return settings;
}
