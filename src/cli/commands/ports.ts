import { listPorts } from '../../hardware/link/serial.ts';
import { Exit, printJson } from '../failure.ts';
import { section } from '../text/summary.ts';

export default async function ports({ json }: { readonly json?: boolean }): Promise<number> {
  const found = await listPorts();
  const rows = (board: boolean): string[][] =>
    found
      .filter((port) => port.board === board)
      .map(({ path, description }) => [path, description]);
  if (json) {
    printJson({ ports: found });
  } else {
    const none = 'No board is plugged in. Check the USB cable: some only charge.';
    console.log(section('Boards', rows(true)) || none);
    if (rows(false).length > 0) console.log(`\n${section('Other USB serial ports', rows(false))}`);
  }
  return Exit.done;
}
