export { z } from 'zod';
export { type Address, ListenError } from './app/address.ts';
export { type App, type AppOptions, createApp, type Handler, type RouteOptions, type RunOptions } from './app/app.ts';
export { Asset } from './app/assets.ts';
export { cfgApplyPost, cfgReplyAjaxOk } from './app/cfg-apply.ts';
export { type Context, cookie, post, request, session } from './app/context.ts';
export { guard, publish, run, stop, unpublish } from './app/default-app.ts';
export type { Guard } from './app/dispatch.ts';
export { HTTPCacheable, HTTPError, HTTPRedir, HTTPResponse, HTTPXSendfile } from './app/responses.ts';
export { cfg } from './app/scope.ts';
export type { SessionStore } from './app/session.ts';
export { validatePost } from './app/validate-post.ts';
export { type Validation, ValidationError, type ValidationList, type Validator } from './app/validation.ts';
export * from './cache/exports.ts';
export {
  Config,
  ConfigError,
  type ConfigFile,
  type ConfigNode,
  type ConfigProblem,
  checkValue,
  describeField,
  describeProblem,
  type Field,
  OWN_VALUE,
  parseFlag,
  readOptions,
} from './config/index.ts';
export * from './flash/exports.ts';
export * from './formats/exports.ts';
export { _, i18n, N_ } from './i18n/index.ts';
export type { Action, Reply } from './protocol.ts';
export * from './rpc/exports.ts';
export * from './tickets/exports.ts';
export { JS } from './widgets/actions.ts';
export type { Props } from './widgets/attributes.ts';
export { Box, Indenter, RawHTML } from './widgets/box.ts';
export { Button, Link } from './widgets/button.ts';
export { Checkbox, CheckboxText, CheckCfg, CheckCfgText } from './widgets/checkbox.ts';
export { type Choice, Combobox, ComboCfg, type ComboOption } from './widgets/combobox.ts';
export * from './widgets/controls/index.ts';
export * from './widgets/data/index.ts';
export { Dialog } from './widgets/dialog.ts';
export * from './widgets/documents/index.ts';
export * from './widgets/fragments/index.ts';
export { type Content, type Html, html } from './widgets/html.ts';
export { Icon, Image, ImageStock, type StockImageName } from './widgets/image.ts';
export { Hidden } from './widgets/input.ts';
export { List } from './widgets/list.ts';
export { Notice } from './widgets/notice.ts';
export { css, js } from './widgets/own-assets.ts';
export { Page } from './widgets/page.ts';
export { PropsAuto, PropsTable } from './widgets/props-table.ts';
export { Radio, RadioGroup, RadioGroupCfg, RadioText } from './widgets/radio.ts';
export { Refreshable } from './widgets/refreshable.ts';
export * from './widgets/schema/index.ts';
export * from './widgets/shell/index.ts';
export { SortableList } from './widgets/sortable-list.ts';
export { ShowWhen, Submitter, SubmitterButton } from './widgets/submitter.ts';
export { Tab } from './widgets/tab.ts';
export { Table } from './widgets/table.ts';
export { TextArea, TextAreaCfg, TextCfg, TextCfgPassword, TextField, TextFieldPassword } from './widgets/text.ts';
export * from './widgets/transfers/index.ts';
export { Container, Widget } from './widgets/widget.ts';
