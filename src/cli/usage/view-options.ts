import { InvalidArgumentError, Option } from 'commander';

export function viewOption(): Option {
  return new Option('--view', 'show the run live, in a page served to this machine only');
}

export function viewPortOption(): Option {
  const option = new Option(
    '--view-port <number>',
    'the port of that page (default: any free one)',
  );
  return option.implies({ view: true }).argParser((text) => {
    if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
    throw new InvalidArgumentError('Give a whole number up to 65535, such as 8080.');
  });
}

export function reportOption(): Option {
  return new Option('--report <file.html>', 'write a page to share, as one offline file').argParser(
    (file) => {
      if (/\.html?$/i.test(file)) return file;
      throw new InvalidArgumentError('Give a name that ends in .html, so that a browser opens it.');
    },
  );
}
