// Reads the frames of the call stack.
import { mainRealm } from './realm.js';
import { type AnyFunction, captureStackTrace } from './shield.js';

/** The frames below `entry`, the innermost first. */
export function framesBelow(entry: AnyFunction | undefined, limit: number): NodeJS.CallSite[] {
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

/** Compilers and test runners keep their source maps to themselves, and apply them as they write a stack trace. */
export function lineInStack(frame: NodeJS.CallSite): number | undefined {
  try {
    const text = (Error.prepareStackTrace ?? mainRealm.Error.prepareStackTrace)(new Error(), [frame]);
    return Number(/:(\d+):\d+\)?$/.exec(text)?.[1]) || undefined;
  } catch {
    return undefined;
  }
}

/** A module's top level is a function without a name, at the very start of its file. */
export function isTopLevel(frame: NodeJS.CallSite): boolean {
  return !frame.getFunctionName() && frame.getEnclosingLineNumber() === 1 && frame.getEnclosingColumnNumber() === 1;
}

/** The URL of the ES module whose top level has led to this call. Node names CommonJS by its path. */
export function runningTopLevel(): string | undefined {
  const isOfEsModule = (frame: NodeJS.CallSite): boolean =>
    isTopLevel(frame) && !!frame.getFileName()?.startsWith('file:');
  return framesBelow(undefined, 100).find(isOfEsModule)?.getFileName() ?? undefined;
}
