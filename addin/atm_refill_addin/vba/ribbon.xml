<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="atmRefill" label="ATM refill">
        <group id="atmRefillPlan" label="Plan">
          <button id="atmRefillOptimize" label="Optimize week" size="large" imageMso="MacroPlay"
                  tag="AtmRefillOptimizeWeek" onAction="AtmRefillRibbon"
                  supertip="Find the cheapest plan for the dates on Demand."/>
          <button id="atmRefillToday" label="Plan from today" size="large" imageMso="GoToToday"
                  tag="AtmRefillPlanFromToday" onAction="AtmRefillRibbon"
                  supertip="Take this morning's balances, move the week on, and say what to order."/>
          <button id="atmRefillValidate" label="Check input" size="large" imageMso="DataValidation"
                  tag="AtmRefillCheckInput" onAction="AtmRefillRibbon"
                  supertip="List every problem in the input, without planning."/>
          <button id="atmRefillCheck" label="Check plan" size="large" imageMso="ReviewAcceptChange"
                  tag="AtmRefillCheckPlan" onAction="AtmRefillRibbon"
                  supertip="Price the Plan sheet as you edited it, and list the rules that it breaks."/>
          <button id="atmRefillExport" label="Export orders" size="large" imageMso="ExportTextFile"
                  tag="AtmRefillExportOrders" onAction="AtmRefillRibbon"
                  supertip="Write the plan's orders to a CSV file, for a carrier or the vault."/>
          <button id="atmRefillNextWeek" label="Next week" size="large" imageMso="FileSaveAs"
                  tag="AtmRefillNextWeek" onAction="AtmRefillRibbon"
                  supertip="Make a new workbook that starts where this plan ends."/>
        </group>
        <group id="atmRefillHistory" label="History">
          <button id="atmRefillImport" label="Import" size="large" imageMso="ImportTextFile"
                  tag="AtmRefillImportHistory" onAction="AtmRefillRibbon"
                  supertip="Bring your bank's export of withdrawals into History."/>
          <menu id="atmRefillImportOther" label="Import other" size="large" imageMso="ImportMoreMenu">
            <button id="atmRefillImportAtms" label="ATMs" tag="AtmRefillImportAtms" onAction="AtmRefillRibbon"/>
            <button id="atmRefillImportBalances" label="Balances" tag="AtmRefillImportBalances" onAction="AtmRefillRibbon"/>
            <button id="atmRefillImportTravel" label="Travel" tag="AtmRefillImportTravel" onAction="AtmRefillRibbon"/>
          </menu>
          <button id="atmRefillForecast" label="Forecast demand" size="large" imageMso="ChartTypeLineInsertGallery"
                  tag="AtmRefillForecast" onAction="AtmRefillRibbon"
                  supertip="Fill Demand from History."/>
          <button id="atmRefillReplay" label="Replay" size="large" imageMso="Repeat"
                  tag="AtmRefillReplay" onAction="AtmRefillRibbon"
                  supertip="Play past weeks under the planner and under a reorder rule."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
