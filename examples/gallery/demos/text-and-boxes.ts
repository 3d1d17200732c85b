import { Box, Container, html, Icon, Image, ImageStock, Indenter, Link, List, Notice, RawHTML } from 'ctk-run';

export const about = 'Notices, lists, links and icons. A string is always text.';

const DOT = 'data:image/gif;base64,R0lGODlhAQABAIAAACRX1gAAACwAAAAAAQABAAACAkQBADs=';

export default () =>
  new Container().add(
    new Notice('information', 'Strings are escaped: <b>this</b> is not bold.'),
    new Notice('warning', html`Markup is written with <code>html</code>.`),
    new RawHTML('<hr>'),
    new Box([new Icon('globe'), ' ', new Link('/', 'All widgets')]),
    new Indenter(
      new List()
        .add([new ImageStock('tick'), ' A stock image'])
        .add([new Image({ src: DOT, alt: 'A blue square', width: 12, height: 12 }), ' An image']),
    ),
  );
