// The code that a rewrite adds around the user's. With all edits, this module:
//
//   import { charge } from './gateway.js';
//   const retries = 3;
//   export const pay = () => charge(Date.now(), retries);
//
// becomes this, except that it keeps its lines, and all that follows its last line is on one:
//
//   import { charge } from './gateway.js';
//   ;$mockhook().reach(0);                                  // links the evaluation, at checkpoint 0
//   let   retries = 3,{}=$mockhook().reach(1);              // assignable; a waiting patch takes hold here
//   export let   pay = () => charge$(charge)(               // an import is read through its accessor
//     new WeakRef(globalThis,"Date",1).deref().Date.now(),  // a global is read through a box
//     retries),{}=$mockhook().reach(2);                     // an own name is read as before
//
//   var $evaluation;
//   function $mockhook(){return $evaluation??=__mockhook__.link(url,2,$access,WeakRef,0,$mockhook)}
//   function charge$(v){return $mockhook[0]?v:$mockhook().read(0,v)}  // `$mockhook[slot]`: no patch can reach it
//   function $access($s,$w,$v){switch($s){                  // reads or assigns a variable, by its slot
//     case 0:return charge; case 1:return Date; case 2:return $w?retries=$v:retries; …}}
//   function WeakRef($v,$n,$s,$m){…}                        // the accessor of globals; hides the real WeakRef
//
// No function of CommonJS can run before its first statement, so less of this must be hoisted, and V8 has fewer
// functions to compile. It starts with `var $mockhook=__mockhook__.start(…),charge$=$mockhook.reader();`, and reads
// `charge$(charge,0)`.
//
// A tab stands before the closing bracket of each such read, by which `toString()` finds and hides it.
//
// An opened instance also declares a `var` for each global that it takes as its own, and hands over a direct `eval`.

import { REGISTRY_VARIABLE } from '../../runtime/contract/linkage.js';
import type { Analysis } from './analysis.js';
import type { Edits } from './edits.js';
import type { ForRunner, OwnNames } from './own-names.js';
import { hintFor, keepsDefault, nameOfDefault } from './own-names.js';
import { endOf, type Node, startOf } from './syntax.js';

/** V8 compiles a function in time that grows with its names times the module's exports, so none gets more than this. */
const SLOTS_PER_ACCESS = 256;

const HASHBANG = /^#!.*(?:\r\n|[\n\r\u2028\u2029])?/;
const REST_OF_LINE = /[ \t]*(?:\r\n|\n)?/y;

const isDirective = (node: Node): boolean => node.type === 'ExpressionStatement' && node.directive !== undefined;

/** The text below the user's last line. An ES module's URL goes between the two halves: further instances share the rest. */
export type Trailer = [beforeUrl: string, afterUrl: string];

/** Links the module before its first statement, and gives the functions that the edits call. Those are all hoisted. */
export function addScaffolding(
  analysis: Analysis,
  own: OwnNames,
  usesBox: boolean,
  { url, runner }: { url: string; runner?: ForRunner },
  edits: Edits,
): Trailer {
  const { names, routed, top, program, ownGlobals, commonJs, findings } = analysis;
  const { link } = names;
  const defaultExport = top.unnamedDefault && names.defaultExport(top.unnamedDefault);
  const extras = [
    top.unnamedDefault?.declaration.type === 'FunctionDeclaration' &&
      `unnamedDefault:${defaultExport},defaultName:'${nameOfDefault(runner)}'`,
    analysis.stubTargets && 'takesStubs:true',
    ownGlobals && `evaluate:function(){return eval(arguments[0])},ownGlobals:${JSON.stringify(ownGlobals)}`,
  ].filter(Boolean);
  const box = usesBox ? names.boxConstructor : 0;
  const afterUrl = `,${routed.length},${names.internal('access')},${box},${extras.length > 0 ? `{__proto__:null,${extras}}` : 0}`;
  const imports = [...routed.entries()].filter(([, name]) => top.imports.has(name));

  const readers = imports.map(([, name], index) => {
    const before = imports[index - 1];
    return `,${names.accessor(name)}=${before ? names.accessor(before[1]) : `${link}.reader()`}`;
  });
  const prologue = commonJs
    ? `;${runner?.prologue ?? ''}var ${link}=${REGISTRY_VARIABLE}.start(${JSON.stringify(url)}${afterUrl}${findings.declared.has('module') ? '' : ',module'})${readers.join('')};`
    : `;${runner?.prologue ?? ''}${hintFor(runner)}${link}().reach(0);`;
  if (program.body.length > 0) edits.insert(prologuePosition(analysis), prologue);

  const hoisted = [
    ownGlobals?.length ? `var ${ownGlobals};` : '',
    accessFunction(analysis, own),
    usesBox ? boxFunction(analysis) : '',
    defaultExport &&
      (keepsDefault(analysis, runner) ? `var ${defaultExport};` : `export{${defaultExport} as default};`),
    program.body.length === 0 ? prologue : '',
  ].join('');
  if (commonJs) return [hoisted, ''];

  const linked = names.internal('evaluation');
  const accessors = imports.map(
    ([slot, name]) => `function ${names.accessor(name)}(v){return ${link}[${slot}]?v:${link}().read(${slot},v)}`,
  );
  return [
    `var ${linked};function ${link}(){return ${linked}??=${REGISTRY_VARIABLE}.link(`,
    `${afterUrl},${link})}${accessors.join('')}${hoisted}`,
  ];
}

/** Where it can, it takes the line after the imports, often a blank one. */
function prologuePosition({ source, program, commonJs }: Analysis): number {
  // CommonJS may have an HTML comment, which must start its line.
  const first = commonJs && (program.body as Node[]).find((each) => !isDirective(each));
  if (first) return startOf(first);
  let position = HASHBANG.exec(source)?.[0].length ?? 0;
  for (const statement of program.body as Node[]) {
    if (statement.type !== 'ImportDeclaration' && !isDirective(statement)) break;
    REST_OF_LINE.lastIndex = endOf(statement);
    REST_OF_LINE.test(source);
    position = REST_OF_LINE.lastIndex;
  }
  return position;
}

/** The function through which the runtime reads and assigns the module's variables. */
function accessFunction({ names, routed, top }: Analysis, own: OwnNames): string {
  const [slot, write, value] = ['s', 'w', 'v'].map((name) => names.internal(name));
  const bodies = routed.map((name) => `return ${top.imports.get(name)?.variable ?? name}`);
  for (const { variable, copy, fixed } of own.slots) {
    const assignment = `${variable}=${value}`;
    if (fixed) bodies.push(`return ${variable}`);
    else if (copy) bodies.push(`if(${write}){${assignment};try{${copy}=${value}}catch{}}return ${variable}`);
    else bodies.push(`return ${write}?${assignment}:${variable}`);
  }
  const parameters = `${slot},${write},${value}`;
  const declare = (name: string, first: number): string => {
    const cases = bodies.slice(first, first + SLOTS_PER_ACCESS).map((body, index) => `case ${first + index}:${body};`);
    return `function ${name}(${parameters}){switch(${slot}){${cases.join('')}}}`;
  };
  const access = names.internal('access');
  if (bodies.length <= SLOTS_PER_ACCESS) return declare(access, 0);
  const parts = Array.from({ length: Math.ceil(bodies.length / SLOTS_PER_ACCESS) }, (_, index) => access + index);
  const declarations = parts.map((name, index) => declare(name, index * SLOTS_PER_ACCESS));
  return `${declarations.join('')}function ${access}(${parameters}){return [${parts}][${slot}/${SLOTS_PER_ACCESS}|0](${parameters})}`;
}

/** An unpatched global is read right here, where V8 can inline it. All else, a missing one too, goes to the runtime. */
function boxFunction({ names, routed, top }: Analysis): string {
  const [value, name, slot, mayBeMissing] = ['v', 'n', 's', 'm'].map((each) => names.internal(each));
  const [parameters, boxed] =
    names.boxConstructor === 'WeakRef' ? [value, value] : [`${names.internal('_')},${value}`, `${value}.cause`];
  const cases = routed.map((each, index) =>
    top.imports.has(each) ? '' : `case ${index}:this.${each}=${each};return;`,
  );
  return (
    `function ${names.boxConstructor}(${parameters},${name},${slot},${mayBeMissing}){` +
    `if(${names.flags}[${slot}]&&!${mayBeMissing})try{switch(${slot}){${cases.join('')}}}` +
    `catch(${value}){if(${name} in ${names.globalObject})throw ${value}}` +
    `return ${names.evaluation}.box(${boxed},${name},${slot},${mayBeMissing})}`
  );
}
