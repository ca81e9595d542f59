// Makes a spec's calls of the submission: node huffgrade_calls.cjs INPUT OUTPUT RESTORED STATEMENT...
const fs = require("fs");
const path = require("path");
const { pathToFileURL } = require("url");

const ROOT = process.env.HUFFGRADE_BUILD || __dirname;

// The status of a command that is not there, so that a person looks before it counts as a zero.
function notFound(what) {
  console.error(`huffgrade: ${what}`);
  process.exit(127);
}

function scriptsIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (/^\.|^node_modules$|^huffgrade_|\.(test|spec)\./.test(entry.name)) return [];
    return entry.isDirectory() ? scriptsIn(file) : /\.[cm]?js$/.test(file) ? [file] : [];
  });
}

// A module, or a class or function that one exports. Deeper folders come last.
async function find(name, member) {
  const files = scriptsIn(ROOT).sort((one, other) => one.split(path.sep).length - other.split(path.sep).length);
  const definition = new RegExp(`\\b(class|function|const|let|var)\\s+${name}\\b|exports\\.${name}\\s*=`);
  for (const file of files) {
    const isNamed = member && path.parse(file).name.toLowerCase() === name.toLowerCase();
    if (!isNamed && !definition.test(fs.readFileSync(file, "latin1"))) continue;
    const module = await import(pathToFileURL(file));
    const holders = [module, module.default, module.default?.default].filter(Boolean);
    const found =
      holders.find((one) => isNamed && one[member]) ??
      holders.find((one) => one[name])?.[name] ??
      holders.find((one) => one.name === name);
    if (found) return found;
  }
  return notFound(`the submission exports no ${name}`);
}

function asBits(code) {
  return typeof code === "string" ? code : Array.from(code, Number).join("");
}

function asBytes(value, isRestored) {
  if (typeof value === "string") return Buffer.from(value, "latin1");
  if (value instanceof Uint8Array) return value;
  if (Array.isArray(value)) {
    if (value.every((item) => typeof item === "string")) return asBytes(value.join(""));
    return !isRestored && value.every((item) => item <= 1) ? asBytes(asBits(value)) : Buffer.from(value);
  }
  if (value === null || typeof value !== "object") {
    throw new TypeError(`expected text, bytes or a table of codes, and got ${value}`);
  }
  const rows = value instanceof Map ? [...value] : Object.entries(value);
  const isByNumber = rows.every(([key]) => /^\d+$/.test(key)) && rows.some(([key]) => key >= 10);
  const symbolOf = (key) => (isByNumber || typeof key === "number" ? key : key.length === 1 ? key.charCodeAt(0) : 256);
  return asBytes(rows.map(([key, code]) => `${symbolOf(key)} ${asBits(code)}\n`).join(""));
}

async function main(input, output, restored, ...statements) {
  const bytes = fs.readFileSync(input);
  const text = bytes.toString("latin1");
  const counts = {};
  for (const character of text) counts[character] = (counts[character] ?? 0) + 1;
  const given = { text, bytes, counts, true: true, false: false };
  const values = new Map(Object.entries({ ...given, $input: input, $output: output, $restored: restored }));
  const valueOf = (word) => (values.has(word) ? values.get(word) : /^\d/.test(word) ? +word : word.slice(1, -1));
  const written = new Set();

  for (const statement of statements) {
    const [, targets, name, member, words] = /^([\w,]*)=([$\w]+)(?:\.(\w+))?(?:\((.*)\))?$/.exec(statement);
    let owner = values.has(name) ? values.get(name) : await find(name, member);
    if (member && !(member in Object(owner)) && owner?.prototype?.[member]) owner = new owner();
    if (member && !(member in Object(owner))) notFound(`${name} has no ${member}`);
    let result = member ? owner[member] : owner;
    if (words !== undefined) {
      const given = words.split(",").filter(Boolean).map(valueOf);
      const isClass = /^class\b/.test(Function.prototype.toString.call(result));
      result = await (isClass ? new result(...given) : result.apply(member ? owner : undefined, given));
    }
    const names = targets.split(",");
    names.forEach((target, index) => {
      values.set(target, names.length > 1 ? Object.values(result)[index] : result);
      if (target !== "output" && target !== "restored") return;
      const [file, content] = [values.get(`$${target}`), asBytes(values.get(target), target === "restored")];
      fs.writeFileSync(file, written.has(target) ? "\n-\n" : "", { flag: written.has(target) ? "a" : "w" });
      fs.appendFileSync(file, content);
      written.add(target);
    });
  }
}

main(...process.argv.splice(2));
