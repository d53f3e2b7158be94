// Reads the names that the user gave their imports, from the file that a compiler has turned into CommonJS.
import { getOrMake } from '../../../runtime/builtins/maps.js';
import { asRequired } from '../../../runtime/contract/urls.js';

export interface WrittenImports {
  text: string;
  /** By specifier, the local name of each export. The key of a namespace is null. */
  locals: Map<string, Map<string | null, string>>;
}

/** The lexer gives up on JSX, and an import's clause is simple enough to find without it. */
const IMPORT =
  /(?:^|[;}])\s*import\s*(?!type\s+[{*\w$](?!rom\b))((?:[\w$\s,*{}\u0080-\uffff]|"[^"\n]*"(?=\s*as\b)|'[^'\n]*'(?=\s*as\b))+?)\bfrom\s*(["'])(.*?)\2/gm;
const COMMENT = /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`)|\/\/.*|\/\*[\s\S]*?\*\//g;

export function readWrittenImports(text: string): WrittenImports {
  const locals: WrittenImports['locals'] = new Map();
  const code = text.replace(COMMENT, (_, string = ' ') => (string.startsWith('`') ? '``' : string));
  for (const [, clause = '', , id = ''] of code.matchAll(IMPORT)) {
    const names = getOrMake(locals, asRequired(id), () => new Map());
    const [outside = '', inside = ''] = clause.split(/[{}]/);
    for (const part of outside.split(',').map((each) => each.trim())) {
      if (part) names.set(part.startsWith('*') ? null : 'default', part.replace(/^\*\s*as\s+/, ''));
    }
    for (const part of inside.split(',').map((each) => each.trim())) {
      const [imported = '', local = imported] = part.split(/\s*\bas\s+(?=\S+$)/);
      if (imported && !/^type\s/.test(imported)) names.set(imported.replace(/^["']|["']$/g, ''), local);
    }
  }
  return { text, locals };
}
