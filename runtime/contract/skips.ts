// The cause and the remedy for each reason to leave a file as it is.
import type { Skip } from './protocol.js';

/** Why a module is not rewritten, and what to do about it. `cause` continues "it …". */
export function describeSkip({ reason, detail }: Skip): { cause: string; remedy: string } {
  const viaExports = 'Patch one of its exports, or replace it whole with patch.module().';
  switch (reason) {
    case 'builtin':
      return { cause: 'is a Node builtin', remedy: viaExports };
    case 'json':
      return { cause: 'is JSON', remedy: viaExports };
    case 'foreign':
      return { cause: 'is not JavaScript in a file', remedy: 'Patch the name in the module that imports it.' };
    case 'with':
      return {
        cause: 'has a `with` statement, in which a name may mean anything',
        remedy: `Remove that. ${viaExports}`,
      };
    case 'package':
      return {
        cause: 'is in a package under node_modules',
        remedy: `To reach inside it, add "mockhook": { "include": [${JSON.stringify(detail)}] } to package.json.`,
      };
    case 'excluded':
      return {
        cause: `is excluded by the setting ${JSON.stringify(detail)}`,
        remedy: 'Take that out of "mockhook.exclude" in package.json.',
      };
    case 'ignored':
      return { cause: 'is excluded by its // mockhook-ignore comment', remedy: 'Remove that comment.' };
    case 'unparsable':
      return { cause: `could not be parsed (${detail})`, remedy: `Avoid that syntax in this file. ${viaExports}` };
    case 'bug':
      return {
        cause: `ran into a bug in mockhook (${detail})`,
        remedy: `Please report that. Until it is fixed: ${viaExports}`,
      };
    case 'limit':
      return { cause: `is past a limit: ${detail}`, remedy: `Split the file. ${viaExports}` };
    case 'raw-typescript':
      return {
        cause: 'reached mockhook as TypeScript that was not compiled yet',
        remedy: 'Order the flags so that the compiler comes first: --import tsx --import mockhook/register.',
      };
    case 'escaped':
      return {
        cause:
          'was loaded before the hook was registered, or as an ES module by require(), which the hook cannot see before Node 22.22.3 and 24.11.1',
        remedy:
          'Start Node with --import mockhook/register ahead of your own code, or with --require if that is how it loads. Under mocha, name the test files .mjs, ' +
          'or before mocha 12 add the Node option --no-experimental-require-module.',
      };
  }
}
