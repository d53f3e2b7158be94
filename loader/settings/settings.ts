// Reads and checks the "mockhook" key of a package.json.
import { MockhookError } from '../../runtime/contract/errors.js';
import { fileURLToPath } from '../platform/files.js';
import type { Package } from './packages.js';

export interface Settings {
  /** The URL of the folder that the globs are relative to. */
  root: string;
  include: string[];
  exclude: string[];
  globals: string[];
}

const EXPECTED = { include: 'package names or globs', exclude: 'globs', globals: 'names of globals' };

// A string, since V8 would build these Unicode sets at every start-up just to check a literal's syntax.
const IDENTIFIER = '^[\\p{ID_Start}$_][\\p{ID_Continue}$]*$';
// The names go into generated code, so nothing but an identifier will do.
const isIdentifier = (name: string): boolean => new RegExp(IDENTIFIER, 'u').test(name);
const UNROUTABLE = ['globalThis', 'eval', 'arguments', 'undefined'];

const checked = new WeakMap<Package, Settings>();

export function settingsOf(found: Package | undefined): Settings | undefined {
  if (found?.manifest.mockhook === undefined) return undefined;
  if (!checked.has(found)) checked.set(found, checkSettings(found.manifest.mockhook, found.root));
  return checked.get(found);
}

function checkSettings(given: unknown, root: string): Settings {
  const invalid = (problem: string): MockhookError =>
    new MockhookError('ERR_MOCKHOOK_INVALID', `In ${fileURLToPath(`${root}package.json`)}, ${problem}.`);
  const known = 'The settings are "include", "exclude" and "globals"';
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw invalid(`"mockhook" must be an object, not ${JSON.stringify(given)}. ${known}`);
  }

  const settings: Settings = { root, include: [], exclude: [], globals: [] };
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(EXPECTED, key)) throw invalid(`"mockhook.${key}" is not a setting. ${known}`);
    const name = key as keyof typeof EXPECTED;
    if (!Array.isArray(value) || !value.every((item) => typeof item === 'string' && item !== '')) {
      throw invalid(`"mockhook.${name}" must be an array of ${EXPECTED[name]}, not ${JSON.stringify(value)}`);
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
