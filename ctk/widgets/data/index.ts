export { Chart, type ChartProps, type ChartSeries } from './chart.ts';
export type { DataColumn } from './columns.ts';
export { DataTable, type DataTableProps } from './data-table.ts';
export type { DataCondition, DataFilter } from './filters.ts';
export type { DataPage, DataQuery, DataSource } from './source.ts';
export type { BulkAction, RowAction } from './table-actions.ts';
