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
//   function $mockhook(){return $evaluation??=__mockhook__.link(url,$mockhook,2,[$access0],WeakRef,null)}
//   function $access0($s,$w,$v){switch($s){                 // reads or assigns a variable, by its slot
//     case 0:return charge; case 1:return Date; case 2:return $w?retries=$v:retries; …}}
//   function charge$(v){return $mockhook[0]?v:$mockhook().read(0,v)}  // `$mockhook[slot]`: no patch can reach it
//   function WeakRef($v,$n,$s,$m){…}                        // the same for globals; hides the real WeakRef
//
// No function of CommonJS can run before its first statement. So it links right there, with `var $mockhook=…link(…)`,
// which spares V8 the compiling of one more function.
//
// An opened copy also declares a `var` for each global that it takes as its own, and gives `link` a direct `eval`.
import { LINK_CALL, SLOTS_PER_ACCESS } from '../../runtime/contract/linkage.js';
import type { Analysis } from './analysis.js';
import type { Edits } from './edits.js';
import type { OwnNames } from './own-names.js';
import { endOf, type Node, startOf } from './syntax.js';

const HASHBANG = /^#!.*(?:\r\n|[\n\r\u2028\u2029])?/;
const REST_OF_LINE = /[ \t]*(?:\r\n|\n)?/y;

const isDirective = (node: Node): boolean => node.type === 'ExpressionStatement' && node.directive !== undefined;

/** The text below the user's last line. An ES module's URL goes between the two halves: fresh copies share the rest. */
export type Trailer = [beforeUrl: string, afterUrl: string];

/** Links the module before its first statement, and gives the functions that the edits call. Those are all hoisted. */
export function addScaffolding(
  analysis: Analysis,
  own: OwnNames,
  usesBox: boolean,
  url: string,
  edits: Edits,
): Trailer {
  const { names, routed, top, program, ownGlobals, commonJs } = analysis;
  const { link, evaluation, flags } = names;
  const defaultExport = top.unnamedDefault && names.defaultExport(top.unnamedDefault);
  const access = accessFunctions(analysis, own);
  const linkArguments = [
    commonJs ? '{}' : link,
    routed.length,
    `[${[...access.keys()]}]`,
    usesBox ? names.boxConstructor : 'null',
    top.unnamedDefault?.declaration.type === 'FunctionDeclaration' ? defaultExport : 'null',
    ...(ownGlobals ? ['function(){return eval(arguments[0])}', JSON.stringify(ownGlobals)] : []),
  ];
  const linking = commonJs ? `var ${link}${LINK_CALL}${JSON.stringify(url)},${linkArguments});` : '';
  const prologue = `;${linking}${evaluation}.reach(0);`;
  if (program.body.length > 0) edits.insert(prologuePosition(analysis), prologue);

  const accessors = routed.map((name, slot) =>
    top.imports.has(name)
      ? `function ${names.accessor(name)}(v){return ${flags}[${slot}]?v:${evaluation}.read(${slot},v)}`
      : '',
  );
  const hoisted = [
    ownGlobals?.length ? `var ${ownGlobals};` : '',
    ...access.values(),
    ...accessors,
    usesBox ? boxFunction(analysis) : '',
    defaultExport ? `export{${defaultExport} as default};` : '',
    program.body.length === 0 ? prologue : '',
  ].join('');
  if (commonJs) return [hoisted, ''];
  const linked = names.internal('evaluation');
  return [`var ${linked};function ${link}(){return ${linked}??${LINK_CALL}`, `,${linkArguments})}${hoisted}`];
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

/** By name, the functions through which the runtime reads and assigns the module's variables. */
function accessFunctions({ names, routed, top }: Analysis, own: OwnNames): Map<string, string> {
  const [slot, write, value] = ['s', 'w', 'v'].map((name) => names.internal(name));
  const bodies = routed.map((name) => `return ${top.imports.get(name)?.variable ?? name}`);
  for (const { variable, copy, fixed } of own.slots) {
    const assignment = `${variable}=${value}`;
    if (fixed) bodies.push(`return ${variable}`);
    else if (copy) bodies.push(`if(${write}){${assignment};try{${copy}=${value}}catch{}}return ${variable}`);
    else bodies.push(`return ${write}?${assignment}:${variable}`);
  }
  const functions = new Map<string, string>();
  for (let first = 0; first < bodies.length; first += SLOTS_PER_ACCESS) {
    const name = names.internal(`access${first}`);
    const cases = bodies.slice(first, first + SLOTS_PER_ACCESS).map((body, index) => `case ${first + index}:${body};`);
    functions.set(name, `function ${name}(${slot},${write},${value}){switch(${slot}){${cases.join('')}}}`);
  }
  return functions;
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
