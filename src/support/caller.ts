import { builtin, framesBelow } from '../../runtime/builtins/index.js';
import { fileUrlOf, isOurOwn } from '../../runtime/contract/urls.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import { textOf } from './module-text.js';
import type { AnyFunction } from './types.js';

/** The place in the user's code that called us. */
export interface Caller {
  module: Module;
  isCommonJs: boolean;
  /** Absent where no file is on the stack, as under `node --eval`. */
  frame?: NodeJS.CallSite;
}

export interface Frame {
  url: string;
  frame: NodeJS.CallSite;
}

export function callerOf(entry: AnyFunction): Caller {
  // One frame is nearly always enough, and each costs time.
  for (const limit of [1, 10]) {
    for (const frame of framesBelow(entry, limit)) {
      const fileName = frame.getFileName() ?? '';
      const url = fileUrlOf(fileName);
      if (!url) continue;
      const module = moduleAt(url);
      // Node names CommonJS by its path, and an ES module by its URL.
      return { module, isCommonJs: module.record ? !!module.record.isCommonJs : url !== fileName, frame };
    }
  }
  return { module: moduleAt(builtin('node:url').pathToFileURL('[eval]').href), isCommonJs: false };
}

/** The frames of all code on the stack that is neither ours nor Node's, the innermost first. */
export function outsideFrames(): Frame[] {
  return framesBelow(undefined, 100).flatMap((frame) => {
    const url = fileUrlOf(frame.getFileName() ?? '');
    return url && !isOurOwn(url) ? { url, frame } : [];
  });
}

/** The file whose code has led to this call. */
export function outsideCaller(): Module | undefined {
  const [innermost] = outsideFrames();
  return innermost && moduleAt(innermost.url);
}

/** It declares tests, or helps them: the code under test never imports mockhook. */
export function isTestFile(module: Module): boolean {
  return !module.package && (!!module.facts?.declaresTests || /["']mockhook["']/.test(textOf(module)));
}
