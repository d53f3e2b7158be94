// Tells whether a stack frame lies in the text of a function. Only the inspector knows where a function is.

import type { Debugger, Runtime } from 'node:inspector';
import { type AnyFunction, builtin, getOrMake, sourceOf } from '../../runtime/builtins/index.js';
import { REGISTRY_VARIABLE } from '../../runtime/contract/linkage.js';
import { registry } from '../../runtime/link/registry.js';
import type { Frame } from '../support/caller.js';

interface Extent {
  /** Lines and columns count from 1. */
  start: [line: number, column: number];
  end: [line: number, column: number];
}

const extents = new WeakMap<AnyFunction, Extent | undefined>();

/** The frame must be of the function's file. */
export function isWrittenIn({ frame }: Frame, action: AnyFunction): boolean {
  const extent = getOrMake(extents, action, findExtent);
  if (!extent) return false;
  const compare = ([line, column]: [number, number]): number =>
    (frame.getLineNumber() ?? 0) - line || (frame.getColumnNumber() ?? 0) - column;
  return compare(extent.start) >= 0 && compare(extent.end) <= 0;
}

function findExtent(action: AnyFunction): Extent | undefined {
  const found = locate(action);
  if (!found) return undefined;
  const { lineNumber, columnNumber = 0 } = found;
  // V8 places an arrow at its first token, and any other function at its parameters.
  const text = sourceOf(action);
  const isArrow = /^(?:async\s*)?(?:\(|[\w$]+\s*=>)/.test(text);
  const lines = (isArrow ? text : text.slice(text.indexOf('('))).split(/\r\n|[\n\r\u2028\u2029]/);
  const endColumn = (lines.length === 1 ? columnNumber : 0) + (lines.at(-1) as string).length;
  return { start: [lineNumber + 1, columnNumber + 1], end: [lineNumber + lines.length, endColumn] };
}

function locate(action: AnyFunction): Debugger.Location | undefined {
  try {
    const session = new (builtin('node:inspector').Session)();
    // A session with its own thread answers at once.
    const ask = <Answer>(method: string, parameters: object = {}): Answer => {
      let answer: unknown;
      session.post(method, parameters, (_, result) => {
        answer = result;
      });
      return answer as Answer;
    };
    session.connect();
    Reflect.set(registry, 'inspected', action);
    try {
      const { result } = ask<Runtime.EvaluateReturnType>('Runtime.evaluate', {
        expression: `${REGISTRY_VARIABLE}.inspected`,
      });
      const { internalProperties } = ask<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
        objectId: result.objectId,
        ownProperties: true,
      });
      return internalProperties?.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value;
    } finally {
      Reflect.deleteProperty(registry, 'inspected');
      session.disconnect();
    }
  } catch {
    // Without an inspector the patch counts as a late one, and is reported.
    return undefined;
  }
}
