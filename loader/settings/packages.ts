import { getOrMake } from '../../runtime/builtins/maps.js';
import { folderUrlOf } from '../../runtime/contract/urls.js';
import { readText } from '../platform/files.js';

export interface Package {
  /** The URL of its folder, with a final slash. */
  root: string;
  manifest: Record<string, unknown>;
}

const byFolder = new Map<string, Package | undefined>();

/** The package.json nearest to a file. */
export function nearestPackage(fileUrl: string): Package | undefined {
  return getOrMake(byFolder, folderUrlOf(fileUrl), findPackage);
}

function findPackage(folder: string): Package | undefined {
  // As in Node, a package never takes its type from the project around it.
  if (folder.endsWith('/node_modules/')) return undefined;
  const text = readText(new URL('package.json', folder));
  if (text !== undefined) return { root: folder, manifest: parseManifest(text) };
  // The pattern matches `file:///`, and a Windows share's `file://host/`.
  return /^file:\/\/[^/]*\/$/.test(folder) ? undefined : nearestPackage(folder.slice(0, -1));
}

// A broken package.json is Node's to report.
function parseManifest(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
