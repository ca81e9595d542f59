// Turns each TypeScript file that is named into JavaScript beside it. Types are not checked: that needs the packages' own.
const fs = require("fs");
const path = require("path");

function compiler() {
  const commands = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "tsc"));
  const installed = commands.filter(fs.existsSync).map((one) => path.join(fs.realpathSync(one), "../.."));
  for (const place of [...installed, path.resolve("node_modules/typescript")]) {
    if (fs.existsSync(path.join(place, "lib/typescript.js"))) return require(path.join(place, "lib/typescript.js"));
  }
  console.error("huffgrade: tsc: not found");
  return process.exit(127);
}

function isModule(folder) {
  const settings = path.join(folder, "package.json");
  if (fs.existsSync(settings)) return /"type"\s*:\s*"module"/.test(fs.readFileSync(settings, "utf8"));
  return folder !== path.dirname(folder) && isModule(path.dirname(folder));
}

const ts = compiler();
for (const fileName of process.argv.slice(2)) {
  const module = isModule(path.resolve(fileName, "..")) ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  const compilerOptions = { module, target: ts.ScriptTarget.ES2020, esModuleInterop: true, inlineSourceMap: true };
  const done = ts.transpileModule(fs.readFileSync(fileName, "utf8"), { compilerOptions, fileName, reportDiagnostics: true });
  for (const { file, start, messageText } of done.diagnostics.filter((one) => one.file)) {
    const line = file.getLineAndCharacterOfPosition(start).line + 1;
    console.error(`${fileName}:${line}: error: ${ts.flattenDiagnosticMessageText(messageText, " ")}`);
    process.exitCode = 1;
  }
  // Node wants the whole name of the file, where TypeScript takes it with its own suffix or with none.
  const code = done.outputText.replace(/((?:from |require\(|import\(?) *["'])(\.[^"']*?)(?:\.[jt]s)?(?=["'])/g, (whole, start, name) => {
    const found = [name, `${name}/index`].find((one) => fs.existsSync(path.join(fileName, "..", `${one}.ts`)));
    return found ? `${start}${found}.js` : whole;
  });
  const output = fileName.replace(/\.ts$/, ".js");
  fs.rmSync(output, { force: true });
  fs.writeFileSync(output, code);
}
