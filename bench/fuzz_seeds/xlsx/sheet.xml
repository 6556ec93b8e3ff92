<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>
<row r="1"><c r="B1" t="inlineStr"><is><t>x</t></is></c><c r="C1" t="inlineStr"><is><t>y</t></is></c></row>
<row r="2"><c r="A2"><v>0</v></c><c r="B2"><v>0.1</v></c><c r="C2"><v>-2</v></c></row>
<row r="3"><c r="A3"><v>1</v></c><c r="B3"><v>3E-5</v></c><c r="C3"><f>B2*2</f><v>0.2</v></c></row>
</sheetData></worksheet>
