import { builtin, captureStackTrace } from '../../runtime/builtins/shield.js';

/** The place in the user's code that called us. */
export interface Caller {
  url: string;
  line: number;
  column: number;
  isCommonJs: boolean;
  frame?: NodeJS.CallSite;
}

export interface Frame {
  url: string;
  frame: NodeJS.CallSite;
}

const { pathToFileURL } = builtin('node:url');
const { isAbsolute } = builtin('node:path');
const urlsOfPaths = new Map<string, string>();
const OUR_FOLDER = new URL('.', import.meta.url).href;

export function callerOf(entry: () => unknown): Caller {
  // One frame is nearly always enough, and each costs time.
  for (const limit of [1, 10]) {
    for (const frame of framesBelow(entry, limit)) {
      const fileName = frame.getFileName() ?? '';
      const url = urlOf(fileName);
      // Node names CommonJS by its path.
      if (url)
        return {
          url,
          line: frame.getLineNumber() ?? 1,
          column: frame.getColumnNumber() ?? 1,
          isCommonJs: url !== fileName,
          frame,
        };
    }
  }
  return { url: pathToFileURL('[eval]').href, line: 1, column: 1, isCommonJs: false };
}

export const isOurFile = (url: string): boolean => url.startsWith(OUR_FOLDER);

/** The frames of all code on the stack that is neither ours nor Node's, the innermost first. */
export function outsideFrames(): Frame[] {
  return framesBelow(undefined, 100).flatMap((frame) => {
    const url = urlOf(frame.getFileName() ?? '');
    return url && !isOurFile(url) ? { url, frame } : [];
  });
}

/** The file whose code has led to this call. */
export function outsideCaller(): string | undefined {
  return outsideFrames()[0]?.url;
}

function framesBelow(entry: (() => unknown) | undefined, limit: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  Reflect.set(Error, 'prepareStackTrace', (_: Error, frames: NodeJS.CallSite[]) => frames);
  Reflect.set(Error, 'stackTraceLimit', limit);
  captureStackTrace(holder, entry);
  const { stack } = holder;
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return Array.isArray(stack) ? stack : parseFrames(String(stack));
}

/** Under --frozen-intrinsics the assignments above fail, and all that we get is the text. */
function parseFrames(stack: string): NodeJS.CallSite[] {
  return [...stack.matchAll(/^ +at (?:async )?(?:(.*?) \()?(.+?):(\d+):(\d+)\)?$/gm)].map(
    ([, name, file, line, column]) => {
      const frame: Partial<NodeJS.CallSite> = {
        getFileName: () => file as string,
        getFunctionName: () => name ?? null,
        getLineNumber: () => Number(line),
        getColumnNumber: () => Number(column),
        getEnclosingLineNumber: () => null,
      };
      return frame as NodeJS.CallSite;
    },
  );
}

export function urlOf(fileName: string): string | undefined {
  if (fileName.startsWith('file:')) return fileName;
  if (!isAbsolute(fileName)) return undefined;
  if (!urlsOfPaths.has(fileName)) urlsOfPaths.set(fileName, pathToFileURL(fileName).href);
  return urlsOfPaths.get(fileName);
}
