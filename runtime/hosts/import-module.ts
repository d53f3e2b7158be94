// A bundle of its own. The API and the hosts run as scripts, which cannot import. And in an entry point, tsx would transform
// the whole file for this one call, in every test process.
export const importModule = (url: string): Promise<object> =>
  url.endsWith('.json') ? import(url, { with: { type: 'json' } }) : import(url);
