/** Every order of two set-ups and two undos in which each undo follows its own set-up. */
const ORDERS = [
  'ours theirs undoOurs undoTheirs',
  'ours theirs undoTheirs undoOurs',
  'theirs ours undoOurs undoTheirs',
  'theirs ours undoTheirs undoOurs',
];

/**
 * A test file that fakes `holder[key]` with mockhook and with another tool, in each order. Each undo runs in the test,
 * in a clean-up hook, or for ours by itself. It prints the cases after which the real value was not back.
 */
export function everyOrder({ imports = '', holder, key, theirs, undoTheirs }) {
  return `import { after, afterEach, describe, it, mock } from 'node:test'; import { patch, spy } from 'mockhook'; ${imports}
    const holder = ${holder}, key = '${key}', real = holder[key], failed = []; let cases = 0;
    for (const order of ${JSON.stringify(ORDERS)}) for (const inBody of [2, 3, 4]) for (const how of [spy, patch]) {
      let ours, theirs;
      const steps = order.split(' ').map((step) => ({
        ours() { ours = how(holder, key) }, undoOurs() { if (inBody > 2 || order.endsWith('Theirs')) ours.mock.restore() },
        theirs() { theirs = ${theirs} }, undoTheirs() { ${undoTheirs} },
      })[step]);
      const check = () => { cases++; if (holder[key] !== real) failed.push(order + ' ' + inBody); holder[key] = real };
      describe(order, () => {
        afterEach(() => { for (const step of steps.slice(inBody)) step() });
        it('fakes', () => { for (const step of steps.slice(0, inBody)) step(); if (inBody === 4) check() });
        after(check);
      });
    }
    process.on('exit', () => console.error(cases, failed.join()))`;
}

export const ALL_BACK = '32 \n';
