import { loadedBuiltins } from '../../../runtime/builtins/node/loaded-builtins.js';
import { builtin } from '../../../runtime/builtins/shield.js';
import type { Switches } from '../../../runtime/contract/protocol.js';
import { fileUrlOf, isOurOwn } from '../../../runtime/contract/urls.js';
import { capabilities } from '../../platform/capabilities.js';
import { pathToFileURL, readText } from '../../platform/files.js';
import { nearestPackage } from '../../settings/packages.js';
import { settingsOf, switchesIn } from '../../settings/settings.js';

/** What Node's flags and the environment say. Read once, at registration. Settings are what package.json says. */
export interface ProcessOptions {
  /** Files whose nearest settings hold everywhere: one in the working folder, and the entry point. */
  anchors: string[];
  cacheFolder: string | undefined;
  debug: boolean;
  switches: Switches;
  sourceMaps: boolean;
  /** The inspector is open, or is about to be. */
  debugging: boolean;
  /** How coverage is being collected: in Node's report files, or through the inspector. */
  coverage: { reports: boolean; inspector: boolean };
  transformTypes: boolean;
  /** A drop-in has started the loader, without the flag. It rewrites nothing but opened instances. */
  isForDropIns: boolean;
  /** The flags show that nothing has run before the loader, and that Node loads as usual. */
  isFirstCode: boolean;
  /** We may resolve and read plain imports in Node's place. */
  answersPlainImports: boolean;
  /** Where a worker leaves its displacements, since it may be terminated before it can mend its coverage. */
  displacementLog: string | undefined;
}

export function readProcessOptions(isForDropIns: boolean, cacheFolder: string | undefined): ProcessOptions {
  const { MOCKHOOK_DEBUG, MOCKHOOK_SHORTCUT, NODE_V8_COVERAGE, VITEST, _TAPJS_PROCESSINFO_COVERAGE_ } = process.env;
  const { isAbsolute, resolve } = builtin('node:path');
  const workingFolder = workingFolderUrl();
  const entry = process.argv[1];
  const anchors = workingFolder ? [workingFolder] : [];
  if (entry && isAbsolute(entry) && !entry.includes('node_modules')) anchors.push(pathToFileURL(entry).href);
  // Checked here, so that a wrong setting is reported from the user's thread.
  const settings = anchors.map((anchor) => settingsOf(nearestPackage(anchor)));

  const threadId = NODE_V8_COVERAGE ? builtin('node:worker_threads').threadId : 0;
  const isFirstCode = !isForDropIns && isFirstLoader();
  return {
    anchors,
    cacheFolder,
    debug: !!MOCKHOOK_DEBUG && MOCKHOOK_DEBUG !== '0',
    switches: switchesIn(settings),
    sourceMaps: process.sourceMapsEnabled,
    debugging: isDebugging(),
    coverage: {
      reports: !!NODE_V8_COVERAGE || hasNodeFlag('--experimental-test-coverage'),
      inspector: process.features.inspector && (_TAPJS_PROCESSINFO_COVERAGE_ === '1' || !!VITEST),
    },
    transformTypes: hasNodeFlag('--experimental-transform-types'),
    isForDropIns,
    isFirstCode,
    answersPlainImports: isFirstCode && MOCKHOOK_SHORTCUT !== '0' && capabilities.remembersFolders,
    displacementLog:
      NODE_V8_COVERAGE && threadId > 0
        ? resolve(NODE_V8_COVERAGE, `mockhook-${process.pid}-${threadId}.log`)
        : undefined,
  };
}

export const isDebugging = (): boolean => willDebug() || hasOpenedInspector();

/** An editor opens the inspector from a preload of its own, which may run after us. */
function willDebug(): boolean {
  return /(?:^|[\s"])--inspect(?:-brk|-wait)?(?:$|[\s"=])/.test(nodeFlags()) || !!process.env.VSCODE_INSPECTOR_OPTIONS;
}

/** Whether the program has opened it. Loading node:inspector just to ask would cost every run. */
export function hasOpenedInspector(): boolean {
  const mayBeLoaded = loadedBuiltins()?.has('inspector') ?? process.features.inspector;
  return mayBeLoaded && !process.permission && builtin('node:inspector').url() !== undefined;
}

let flagsFromFile: string | undefined;

function nodeFlags(): string {
  const given = `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
  flagsFromFile ??= given.includes('config-file') ? flagsInConfigFile(given) : '';
  return `${given} ${flagsFromFile}`;
}

/** Node shows these nowhere. It has read the file itself, and would have stopped at a bad one. */
function flagsInConfigFile(given: string): string {
  const path = /--experimental-config-file[= ]([^\s-]\S*)/.exec(given)?.[1] ?? 'node.config.json';
  const sections = Object.values<object>(JSON.parse(readText(pathToFileURL(path)) ?? '{}'));
  const flagsOf = ([name, value]: [string, unknown]): string[] =>
    [value].flat().flatMap((each) => (each === false ? [] : each === true ? `--${name}` : `--${name}=${each}`));
  return sections
    .flatMap((section) => (typeof section === 'object' ? Object.entries(section).flatMap(flagsOf) : []))
    .join(' ');
}

export const hasNodeFlag = (flag: string): boolean => nodeFlags().includes(flag);

/** These change how modules load, or run code before any preload, as a reporter of the user's own does. */
const CHANGES_LOADING =
  /(?:^|[\s"])--[\w-]*(?:loader|preserve.symlinks|permission|policy|config.file|module.mocks|package.map|snapshot.blob|vfs|global.setup|reporter[= ](?!(?:spec|tap|dot)(?!\S)))/;
const PRELOAD = /(?:^|[\s"])(--import|--require|-r)"?[=\s]+"?([^\s"]+)/g;

/** No code has run before ours, and no flag changes how Node resolves or loads. */
function isFirstLoader(): boolean {
  const flags = nodeFlags();
  const preloads = [...flags.matchAll(PRELOAD)];
  // Node runs each `--require` before any `--import`.
  const first = (preloads.find(([, flag]) => flag !== '--import') ?? preloads[0])?.[2] ?? '';
  return !CHANGES_LOADING.test(flags) && (first === 'mockhook/register' || isOurOwn(fileUrlOf(first) ?? first));
}

// Node runs on when its working folder has been deleted, so we must too.
function workingFolderUrl(): string | undefined {
  try {
    return pathToFileURL(`${process.cwd()}/`).href;
  } catch {
    return undefined;
  }
}
