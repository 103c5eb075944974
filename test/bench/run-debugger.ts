/** Prints the debugger's figures as JSON. Usage: run-debugger PRODUCTS_JSON ROUNDS */
import { favourMainThread, loadBuild } from '../../inspect';
import { measureDebugger } from './debugger';

favourMainThread();
const [products, rounds] = process.argv.slice(2);
void loadBuild(JSON.parse(products))
  .then((build) => measureDebugger(build, Number(rounds)))
  .then((figures) => console.log(JSON.stringify(figures)));
