<!--
  An Input's domains together decide whether the menu offers a filter.

  * input_type: the kinds of data set. A composite needs one part of such a kind. To ask it of all parts
    would grey out a composite of images and rectilinear grids, since ParaView wants them all to be of one kind.
  * input_array: the arrays that Contour By lists, of which the input needs one.
  * array_or_octree: a packed octree has field arrays alone, so input_array is optional where one will do.
  * not_overlapping_amr, not_other_amr: ParaView takes AMR data for the images that it consists of. These domains
    keep it from the adaptive filters: they apply to AMR data alone, and ask it for an array on the vertices of a graph,
    which it cannot have.
-->
<ServerManagerConfiguration>
  <!-- A filter cannot set up its own chart, so the spectrum opens in a line chart that has other defaults. -->
  <ProxyGroup name="views">
    <ContextViewProxy name="ContourSpectrumView" label="Contour Spectrum View" class="vtkPVXYChartView"
        base_proxygroup="views" base_proxyname="XYChartView" representation_name="ContourSpectrumRepresentation"
        processes="client|renderserver|dataserver" post_creation="SetChartTypeToLine">
      <StringVectorProperty name="LeftAxisTitle" command="SetLeftAxisTitle" override="1" number_of_elements="1"
          default_values="Area of the surface"/>
      <StringVectorProperty name="BottomAxisTitle" command="SetBottomAxisTitle" override="1" number_of_elements="1"
          default_values="Isovalue"/>
    </ContextViewProxy>
  </ProxyGroup>
  <ProxyGroup name="representations">
    <ChartRepresentationProxy name="ContourSpectrumRepresentation" class="vtkXYChartRepresentation"
        base_proxygroup="representations" base_proxyname="XYChartRepresentation"
        processes="client|dataserver|renderserver" post_creation="SetChartTypeToLine">
      <StringVectorProperty name="XArrayName" command="SetXAxisSeriesName" override="1" number_of_elements="1"
          default_values="Isovalue">
        <ChartSeriesListDomain name="array_list" hide_partial_arrays="1">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="AttributeType" function="FieldDataSelection"/>
          </RequiredProperties>
        </ChartSeriesListDomain>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>
      <IntVectorProperty name="UseIndexForXAxis" command="SetUseIndexForXAxis" override="1" number_of_elements="1"
          default_values="0" panel_visibility="never">
        <BooleanDomain name="bool"/>
      </IntVectorProperty>
      <!-- The suggestions are the series that these lists do not name. The domains make them large dots. -->
      <StringVectorProperty name="SeriesVisibility" command="SetSeriesVisibility" clean_command="ClearSeriesVisibilities"
          override="1" repeat_command="1" number_of_elements_per_command="2" element_types="2 0"
          default_values_delimiter=";" number_of_elements="10" default_values="Area;1;CutCells;0;Isovalue;0;Volume;0;XArray;0">
        <ChartSeriesSelectionDomain name="array_list" hide_partial_arrays="0" default_mode="visibility">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="AttributeType" function="FieldDataSelection"/>
            <Property name="CompositeDataSetIndex" function="CompositeIndexSelection"/>
          </RequiredProperties>
        </ChartSeriesSelectionDomain>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>
      <StringVectorProperty name="SeriesMarkerStyle" command="SetMarkerStyle" clean_command="ClearMarkerStyles"
          override="1" repeat_command="1" number_of_elements_per_command="2" element_types="2 0"
          default_values_delimiter=";" number_of_elements="6" default_values="Area;0;CutCells;0;Volume;0">
        <ChartSeriesSelectionDomain name="array_list" hide_partial_arrays="0" default_mode="value" default_value="4">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="AttributeType" function="FieldDataSelection"/>
            <Property name="CompositeDataSetIndex" function="CompositeIndexSelection"/>
          </RequiredProperties>
        </ChartSeriesSelectionDomain>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>
      <StringVectorProperty name="SeriesMarkerSize" command="SetMarkerSize" clean_command="ClearMarkerSizes"
          override="1" repeat_command="1" number_of_elements_per_command="2" element_types="2 1"
          default_values_delimiter=";" number_of_elements="6" default_values="Area;4;CutCells;4;Volume;4">
        <ChartSeriesSelectionDomain name="array_list" hide_partial_arrays="0" default_mode="value" default_value="12">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="AttributeType" function="FieldDataSelection"/>
            <Property name="CompositeDataSetIndex" function="CompositeIndexSelection"/>
          </RequiredProperties>
        </ChartSeriesSelectionDomain>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>
      <StringVectorProperty name="SeriesLineStyle" command="SetLineStyle" clean_command="ClearLineStyles"
          override="1" repeat_command="1" number_of_elements_per_command="2" element_types="2 0"
          default_values_delimiter=";" number_of_elements="6" default_values="Area;1;CutCells;1;Volume;1">
        <ChartSeriesSelectionDomain name="array_list" hide_partial_arrays="0" default_mode="value" default_value="0">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="AttributeType" function="FieldDataSelection"/>
            <Property name="CompositeDataSetIndex" function="CompositeIndexSelection"/>
          </RequiredProperties>
        </ChartSeriesSelectionDomain>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>
    </ChartRepresentationProxy>
  </ProxyGroup>

  <ProxyGroup name="filters">
    <SourceProxy name="SeedSetBuilder" label="Seed Set Builder" class="isoseed.SeedSetBuilder"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Find the seeds of all isosurfaces."
          long_help="Find the seeds of all isosurfaces.">
        Finds seeds, from which propagation reaches every piece of every isosurface, and adds them to
        the data as field arrays. Follow it with Span Space Index and Propagating Contour.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
          <DataType value="vtkHyperTreeGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkDataSet"/>
            <DataType value="vtkHyperTreeGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to find seeds for.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Method" command="SetMethod" number_of_elements="1" default_values="auto">
        <StringListDomain name="choices">
          <String value="auto"/>
          <String value="all"/>
          <String value="range-propagation"/>
          <String value="graph-reduction"/>
          <String value="extrema-graph"/>
          <String value="thinning"/>
          <String value="containment"/>
          <String value="union"/>
          <String value="containment+union"/>
          <String value="level-sweep"/>
        </StringListDomain>
        <Documentation>
          How seeds are chosen. Every method gives the same surface; they differ in build time and
          number of seeds.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Granularity" command="SetGranularity" number_of_elements="1" default_values="blocks">
        <StringListDomain name="choices">
          <String value="blocks"/>
          <String value="cells"/>
        </StringListDomain>
        <Documentation>
          Whether a seed is a block of cells, which is much faster, or one cell. The methods extrema-
          graph and thinning need cells.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Connectivity" command="SetConnectivity" number_of_elements="1" default_values="vertex">
        <StringListDomain name="choices">
          <String value="vertex"/>
          <String value="edge"/>
          <String value="face"/>
        </StringListDomain>
        <Documentation>What two neighbours share at least. Vertex gives the fewest seeds.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Method" values="all range-propagation extrema-graph thinning" inverse="1"/>
        </Hints>
      </StringVectorProperty>
      <StringVectorProperty name="CyclicityCheck" command="SetCyclicityCheck" number_of_elements="1" default_values="full">
        <StringListDomain name="choices">
          <String value="full"/>
          <String value="limited"/>
          <String value="none"/>
        </StringListDomain>
        <Documentation>
          How far the union methods follow dependencies before they rely on a neighbour that was
          removed. Full gives the fewest seeds.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Method" values="union containment+union"/>
        </Hints>
      </StringVectorProperty>
      <StringVectorProperty name="ReductionOrder" command="SetReductionOrder" number_of_elements="1" default_values="greedy">
        <StringListDomain name="choices">
          <String value="greedy"/>
          <String value="sweep"/>
        </StringListDomain>
        <Documentation>
          The order in which graph-reduction tries nodes: narrowest range first, or along the mesh.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Method" value="graph-reduction"/>
        </Hints>
      </StringVectorProperty>
      <IntVectorProperty name="StartFromSkeleton" command="SetStartFromSkeleton" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Thin the volume first, and reduce only its skeleton. Needs cells.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Method" values="containment union containment+union"/>
        </Hints>
      </IntVectorProperty>
      <IntVectorProperty name="MarkSeeds" command="SetMarkSeeds" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Add the cell array IsSeed. Threshold it to see the seeds.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ActivatesArray" command="_SetActivatesArray" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Makes the next filter's panel start on the same array.</Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Seeds">
        <Property name="SelectInputScalars"/>
        <Property name="Method"/>
        <Property name="Granularity"/>
        <Property name="Connectivity"/>
        <Property name="CyclicityCheck"/>
        <Property name="ReductionOrder"/>
        <Property name="StartFromSkeleton"/>
        <Property name="MarkSeeds"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqCellCenterData.svg"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="SpanSpaceIndex" label="Span Space Index" class="isoseed.SpanSpaceIndex"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Index seeds by their value ranges."
          long_help="Index seeds by their value ranges.">
        Indexes the seeds of Seed Set Builder by their value ranges, or with no seeds upstream every
        block or cell, and adds the index to the data as field arrays. Follow it with Propagating
        Contour.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
          <DataType value="vtkHyperTreeGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkDataSet"/>
            <DataType value="vtkHyperTreeGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to index.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Structure" command="SetStructure" number_of_elements="1" default_values="kd-tree">
        <StringListDomain name="choices">
          <String value="kd-tree"/>
          <String value="interval-tree"/>
          <String value="segment-tree"/>
        </StringListDomain>
        <Documentation>
          The search structure. The kd-tree is the smallest and the quickest to build.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Granularity" command="SetGranularity" number_of_elements="1" default_values="blocks">
        <StringListDomain name="choices">
          <String value="blocks"/>
          <String value="cells"/>
        </StringListDomain>
        <Documentation>What to index when there are no seeds upstream.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ActivatesArray" command="_SetActivatesArray" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Makes the next filter's panel start on the same array.</Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Index">
        <Property name="SelectInputScalars"/>
        <Property name="Structure"/>
        <Property name="Granularity"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqFindData.svg"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="PropagatingContour" label="Propagating Contour" class="isoseed.PropagatingContour"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Contour without rescanning the data."
          long_help="Contour without rescanning the data.">
        Gives the surface of Contour. It indexes the data once, or uses the index of Seed Set Builder
        and Span Space Index upstream; after that a new value costs only as much as its surface.
      </Documentation>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to contour.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Isovalue" command="SetIsovalue" number_of_elements="1" default_values="0" animateable="1">
        <ArrayRangeDomain name="scalar_range" default_mode="mid">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="SelectInputScalars" function="ArraySelection"/>
            <Property name="SliderComponent" function="ComponentSelection"/>
          </RequiredProperties>
        </ArrayRangeDomain>
        <Documentation>
          The value to contour at, while the list of isosurfaces is empty. With Auto Apply, the surface
          moves when you let go of the slider, and at each press of an arrow key.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="ContourValues" value="null"/>
        </Hints>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="ContourValues" label="Isosurfaces" command="SetValue" number_of_elements="0"
          repeat_command="1" number_of_elements_per_command="1" use_index="1"
          set_number_command="_SetNumberOfRows" animateable="1">
        <ArrayRangeDomain name="scalar_range">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="SelectInputScalars" function="ArraySelection"/>
            <Property name="SliderComponent" function="ComponentSelection"/>
          </RequiredProperties>
        </ArrayRangeDomain>
        <Documentation>
          Several values to contour at. While this list has any, Isovalue is not used. The red cross empties it.
        </Documentation>
        <Hints>
          <ShowComponentLabels>
            <ComponentLabel component="0" label="A blank row counts as 0"/>
          </ShowComponentLabels>
          <NoDefault/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="ComputeNormals" command="SetComputeNormals" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add normals, which point toward lower values, for smooth shading.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeGradients" command="SetComputeGradients" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Add the gradient of the array, on images and structured grids.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeScalars" command="SetComputeScalars" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add each point's isovalue, under the array's name.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="InterpolateAttributes" command="SetInterpolateAttributes" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Interpolate the other point arrays and pass the cell arrays. Off is faster.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="JoinSeams" command="SetJoinSeams" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Count points at one place as one, so that blocks that touch give one surface. Turn this off to treat each
          block alone, as for one closed body per material.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="OutputPointsPrecision" command="SetOutputPointsPrecision" number_of_elements="1" default_values="2"
          panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Single"/>
          <Entry value="1" text="Double"/>
          <Entry value="2" text="Same as input"/>
        </EnumerationDomain>
        <Documentation>
          The type of the coordinates. For an image, the default is single unless that cannot resolve
          a cell.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="GenerateTriangles" number_of_elements="1" default_values="1" panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="FastMode" number_of_elements="1" default_values="0"
          panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="HTGStrategy3D" label="Contour strategy (3D)" number_of_elements="1" default_values="0"
          panel_visibility="never">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Use Voxels"/>
          <Entry value="1" text="Use Decomposed Polyhedra"/>
        </EnumerationDomain>
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="UseImplicitArraysHTG" label="Reduce Output Memory Usage" number_of_elements="1"
          default_values="0" panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <!-- Scripts use the label. The name differs from it, since older states hold a string named PointMergeMethod.
           Without the si_class, ParaView would call the command that this property lacks, and crash. -->
      <ProxyProperty name="Locator" label="Point Merge Method" si_class="vtkSIProperty" panel_visibility="never">
        <ProxyListDomain name="proxy_list">
          <Proxy group="incremental_point_locators" name="MergePoints"/>
          <Proxy group="incremental_point_locators" name="IncrementalOctreeMergePoints"/>
          <Proxy group="incremental_point_locators" name="NonMergingPointLocator"/>
        </ProxyListDomain>
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </ProxyProperty>
      <IntVectorProperty name="SliderComponent" number_of_elements="1" default_values="1000000" panel_visibility="never">
        <Documentation>
          Makes the slider span the magnitude of a vector, which ParaView takes any component past the last for.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="RecordsRanges" command="_SetRecordsRanges" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Gives the output's arrays their ranges, so that ParaView need not compute them.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="MinimumRegionSize" command="SetMinimumRegionSize" number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>Drop regions with fewer triangles than this.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ColorRegions" command="SetColorRegions" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Add the point array RegionId, which numbers the regions from the largest.
        </Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="RegionMode" command="SetRegionMode" number_of_elements="1" default_values="all">
        <StringListDomain name="choices">
          <String value="all"/>
          <String value="largest"/>
          <String value="closest"/>
        </StringListDomain>
        <Documentation>
          Which connected pieces of the surface to keep. With Join Seams they run across blocks, and are
          chosen among all blocks. Each MPI rank chooses among its own.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="NumberOfLargestRegions" command="SetNumberOfLargestRegions" number_of_elements="1" default_values="1">
        <IntRangeDomain name="range" min="1"/>
        <Documentation>How many of the largest regions to keep.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="RegionMode" value="largest"/>
        </Hints>
      </IntVectorProperty>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
          <DataType value="vtkHyperTreeGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkDataSet"/>
            <DataType value="vtkHyperTreeGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <DoubleVectorProperty name="ClosestPoint" command="SetClosestPoint" number_of_elements="3" default_values="0 0 0">
        <BoundsDomain name="bounds" default_mode="mid">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </BoundsDomain>
        <Documentation>
          The region with the point nearest to this one is kept. Press P over the view to pick it.
        </Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="Capping" command="SetCapping" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Close the surface where it meets the boundary of the data, or a hole.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="FlipNormals" command="SetFlipNormals" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Make the lower values the inside: normals and caps turn over.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="RemoveDegenerateTriangles" command="SetRemoveDegenerateTriangles" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Merge the points that coincide where samples equal the isovalue, and drop triangles without
          area.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeLevel" command="SetComputeLevel" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>On AMR data and hyper tree grids, add the cell array Level.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="GenerateStrips" command="SetGenerateStrips" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Give triangle strips. They carry no cell arrays.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Values">
        <Property name="SelectInputScalars"/>
        <Property name="Isovalue"/>
        <Property name="ContourValues"/>
      </PropertyGroup>
      <PropertyGroup label="Arrays">
        <Property name="ComputeNormals"/>
        <Property name="ComputeGradients"/>
        <Property name="ComputeScalars"/>
        <Property name="InterpolateAttributes"/>
        <Property name="JoinSeams"/>
        <Property name="OutputPointsPrecision"/>
      </PropertyGroup>
      <PropertyGroup label="Regions">
        <Property name="RegionMode"/>
        <Property name="NumberOfLargestRegions"/>
        <Property name="MinimumRegionSize"/>
        <Property name="ColorRegions"/>
      </PropertyGroup>
      <PropertyGroup label="Closest Point" panel_widget="InteractiveHandle">
        <Property function="WorldPosition" name="ClosestPoint"/>
        <Property function="Input" name="Input"/>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="RegionMode" value="closest"/>
        </Hints>
      </PropertyGroup>
      <PropertyGroup label="Surface">
        <Property name="Capping"/>
        <Property name="FlipNormals"/>
        <Property name="RemoveDegenerateTriangles"/>
        <Property name="GenerateStrips"/>
        <Property name="ComputeLevel"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <!-- Input comes first among the properties, and would pull a 3D widget's group to the top of the panel.
           It counts for the last group that names it, and this one shows nothing. -->
      <PropertyGroup label="Input">
        <Property name="Input"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqIsosurface.svg"/>
        <Visibility replace_input="2"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="AdaptiveOctreeBuilder" label="Adaptive Octree Builder" class="isoseed.AdaptiveOctreeBuilder"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Merge cells where the field is plain."
          long_help="Merge cells where the field is plain.">
        Builds an octree of an image or structured grid, prunes it to a tolerance, and adds it to the
        data as field arrays, for Adaptive Resolution Contour. For other data, apply Resample To Image
        first.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkImageData"/>
          <DataType value="vtkRectilinearGrid"/>
          <DataType value="vtkStructuredGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkImageData"/>
            <DataType value="vtkRectilinearGrid"/>
            <DataType value="vtkStructuredGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field"/>
        <InputArrayDomain name="not_overlapping_amr" data_type="vtkOverlappingAMR" attribute_type="vertex"/>
        <InputArrayDomain name="not_other_amr" data_type="vtkNonOverlappingAMR" attribute_type="vertex"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to build the octree for.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="Criterion" command="SetCriterion" number_of_elements="1" default_values="error">
        <StringListDomain name="choices">
          <String value="error"/>
          <String value="range"/>
        </StringListDomain>
        <Documentation>
          When cells merge: where interpolating the corners reproduces the samples (error), or where
          the samples hardly vary (range).
        </Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Tolerance" command="SetTolerance" number_of_elements="1" default_values="0" animateable="1">
        <DoubleRangeDomain name="range" min="0" max="1"/>
        <Documentation>
          How much error or variation merged cells may hide, as a fraction of the array's range. 0
          keeps full resolution.
        </Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="DropSamples" command="SetDropSamples" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Leave the volume out of the output, which then holds the octree alone and can be saved and
          contoured without the original.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ActivatesArray" command="_SetActivatesArray" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Makes the next filter's panel start on the same array.</Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Octree">
        <Property name="SelectInputScalars"/>
        <Property name="Criterion"/>
        <Property name="Tolerance"/>
        <Property name="DropSamples"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqOctreeData.svg"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="AdaptiveResolutionContour" label="Adaptive Resolution Contour" class="isoseed.AdaptiveResolutionContour"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Contour with fewer triangles, and no cracks."
          long_help="Contour with fewer triangles, and no cracks.">
        Contours an image or structured grid with large cells where the field is plain and small ones
        where it is not. For other data, apply Resample To Image first.
      </Documentation>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to contour.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Isovalue" command="SetIsovalue" number_of_elements="1" default_values="0" animateable="1">
        <ArrayRangeDomain name="scalar_range" default_mode="mid">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="SelectInputScalars" function="ArraySelection"/>
            <Property name="SliderComponent" function="ComponentSelection"/>
          </RequiredProperties>
        </ArrayRangeDomain>
        <Documentation>
          The value to contour at, while the list of isosurfaces is empty. With Auto Apply, the surface
          moves when you let go of the slider, and at each press of an arrow key.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="ContourValues" value="null"/>
        </Hints>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="ContourValues" label="Isosurfaces" command="SetValue" number_of_elements="0"
          repeat_command="1" number_of_elements_per_command="1" use_index="1"
          set_number_command="_SetNumberOfRows" animateable="1">
        <ArrayRangeDomain name="scalar_range">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
            <Property name="SelectInputScalars" function="ArraySelection"/>
            <Property name="SliderComponent" function="ComponentSelection"/>
          </RequiredProperties>
        </ArrayRangeDomain>
        <Documentation>
          Several values to contour at. While this list has any, Isovalue is not used. The red cross empties it.
        </Documentation>
        <Hints>
          <ShowComponentLabels>
            <ComponentLabel component="0" label="A blank row counts as 0"/>
          </ShowComponentLabels>
          <NoDefault/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="ComputeNormals" command="SetComputeNormals" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add normals, which point toward lower values, for smooth shading.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeGradients" command="SetComputeGradients" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Add the gradient of the array, on images and structured grids.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeScalars" command="SetComputeScalars" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add each point's isovalue, under the array's name.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="InterpolateAttributes" command="SetInterpolateAttributes" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Interpolate the other point arrays and pass the cell arrays. Off is faster.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="JoinSeams" command="SetJoinSeams" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Count points at one place as one, so that blocks that touch give one surface. Turn this off to treat each
          block alone, as for one closed body per material.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="OutputPointsPrecision" command="SetOutputPointsPrecision" number_of_elements="1" default_values="2"
          panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Single"/>
          <Entry value="1" text="Double"/>
          <Entry value="2" text="Same as input"/>
        </EnumerationDomain>
        <Documentation>
          The type of the coordinates. For an image, the default is single unless that cannot resolve
          a cell.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="GenerateTriangles" number_of_elements="1" default_values="1" panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="FastMode" number_of_elements="1" default_values="0"
          panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="HTGStrategy3D" label="Contour strategy (3D)" number_of_elements="1" default_values="0"
          panel_visibility="never">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Use Voxels"/>
          <Entry value="1" text="Use Decomposed Polyhedra"/>
        </EnumerationDomain>
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="UseImplicitArraysHTG" label="Reduce Output Memory Usage" number_of_elements="1"
          default_values="0" panel_visibility="never">
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </IntVectorProperty>
      <!-- Scripts use the label. The name differs from it, since older states hold a string named PointMergeMethod.
           Without the si_class, ParaView would call the command that this property lacks, and crash. -->
      <ProxyProperty name="Locator" label="Point Merge Method" si_class="vtkSIProperty" panel_visibility="never">
        <ProxyListDomain name="proxy_list">
          <Proxy group="incremental_point_locators" name="MergePoints"/>
          <Proxy group="incremental_point_locators" name="IncrementalOctreeMergePoints"/>
          <Proxy group="incremental_point_locators" name="NonMergingPointLocator"/>
        </ProxyListDomain>
        <Documentation>No effect. Scripts written for Contour set it.</Documentation>
      </ProxyProperty>
      <IntVectorProperty name="SliderComponent" number_of_elements="1" default_values="1000000" panel_visibility="never">
        <Documentation>
          Makes the slider span the magnitude of a vector, which ParaView takes any component past the last for.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="RecordsRanges" command="_SetRecordsRanges" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Gives the output's arrays their ranges, so that ParaView need not compute them.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="Criterion" command="SetCriterion" number_of_elements="1" default_values="error">
        <StringListDomain name="choices">
          <String value="error"/>
          <String value="range"/>
        </StringListDomain>
        <Documentation>
          When cells merge: where interpolating the corners reproduces the samples (error), or where
          the samples hardly vary (range).
        </Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Tolerance" command="SetTolerance" number_of_elements="1" default_values="0.02" animateable="1">
        <DoubleRangeDomain name="range" min="0" max="1"/>
        <Documentation>
          How much error or variation merged cells may hide, as a fraction of the array's range. 0
          keeps full resolution.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="TriangleBudget" value="0"/>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="Level" value="-1"/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="TriangleBudget" command="SetTriangleBudget" number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          The most triangles to give, spent where the error is largest. It overrides Tolerance and
          Level. 0 means no budget.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Level" command="SetLevel" number_of_elements="1" default_values="-1">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          Cut the octree at this depth everywhere, whatever the tolerance: 0 is one cell for the whole
          volume. -1 adapts.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="TriangleBudget" value="0"/>
        </Hints>
      </IntVectorProperty>
      <StringVectorProperty name="CrackPolicy" command="SetCrackPolicy" number_of_elements="1" default_values="stitch">
        <StringListDomain name="choices">
          <String value="stitch"/>
          <String value="subdivide"/>
        </StringListDomain>
        <Documentation>
          Where cells of different size meet: fit the large cell's triangles to its neighbours, or
          subdivide it.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="ComputeError" command="SetComputeError" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Add the point array ApproximationError: how far the true value at each point is from the
          isovalue.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="UseFocusBox" command="_SetUseFocusBox" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Keep full resolution inside a box that you drag in the view.</Documentation>
      </IntVectorProperty>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkImageData"/>
          <DataType value="vtkRectilinearGrid"/>
          <DataType value="vtkStructuredGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkImageData"/>
            <DataType value="vtkRectilinearGrid"/>
            <DataType value="vtkStructuredGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field" optional="1"/>
        <InputArrayDomain name="array_or_octree" attribute_type="any"/>
        <InputArrayDomain name="not_overlapping_amr" data_type="vtkOverlappingAMR" attribute_type="vertex"/>
        <InputArrayDomain name="not_other_amr" data_type="vtkNonOverlappingAMR" attribute_type="vertex"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <DoubleVectorProperty name="FocusPosition" command="_SetFocusPosition" number_of_elements="3" default_values="0 0 0">
        <BoundsDomain name="bounds" default_mode="mid">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </BoundsDomain>
        <Documentation>A corner of the box.</Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="FocusLength" command="_SetFocusLength" number_of_elements="3" default_values="1 1 1">
        <BoundsDomain name="bounds" mode="scaled_extent" scale_factor="0.1" default_mode="max">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </BoundsDomain>
        <Documentation>The lengths of the box's sides.</Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="FocusBounds" command="SetFocusBounds" number_of_elements="6" default_values="0 -1 0 -1 0 -1"
          panel_visibility="advanced">
        <Documentation>
          The box of full resolution as least and greatest x, y and z, while Use Focus
          Box is off.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="UseFocusBox" value="0"/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="UseReferenceBounds" number_of_elements="1" default_values="0"
          panel_visibility="never">
        <Documentation>Part of the box widget. Leave it off.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="ReferenceBounds" number_of_elements="6" default_values="0 1 0 1 0 1"
          panel_visibility="never">
        <Documentation>Part of the box widget.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="MinimumRegionSize" command="SetMinimumRegionSize" number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>Drop regions with fewer triangles than this.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ColorRegions" command="SetColorRegions" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Add the point array RegionId, which numbers the regions from the largest.
        </Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="RegionMode" command="SetRegionMode" number_of_elements="1" default_values="all">
        <StringListDomain name="choices">
          <String value="all"/>
          <String value="largest"/>
          <String value="closest"/>
        </StringListDomain>
        <Documentation>
          Which connected pieces of the surface to keep. With Join Seams they run across blocks, and are
          chosen among all blocks. Each MPI rank chooses among its own.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="NumberOfLargestRegions" command="SetNumberOfLargestRegions" number_of_elements="1" default_values="1">
        <IntRangeDomain name="range" min="1"/>
        <Documentation>How many of the largest regions to keep.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="RegionMode" value="largest"/>
        </Hints>
      </IntVectorProperty>
      <DoubleVectorProperty name="ClosestPoint" command="SetClosestPoint" number_of_elements="3" default_values="0 0 0">
        <BoundsDomain name="bounds" default_mode="mid">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </BoundsDomain>
        <Documentation>
          The region with the point nearest to this one is kept. Press P over the view to pick it.
        </Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="Capping" command="SetCapping" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Close the surface where it meets the boundary of the data, or a hole.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="FlipNormals" command="SetFlipNormals" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Make the lower values the inside: normals and caps turn over.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="RemoveDegenerateTriangles" command="SetRemoveDegenerateTriangles" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Merge the points that coincide where samples equal the isovalue, and drop triangles without
          area.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="GenerateStrips" command="SetGenerateStrips" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Give triangle strips. They carry no cell arrays.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Values">
        <Property name="SelectInputScalars"/>
        <Property name="Isovalue"/>
        <Property name="ContourValues"/>
      </PropertyGroup>
      <PropertyGroup label="Resolution">
        <Property name="Criterion"/>
        <Property name="Tolerance"/>
        <Property name="TriangleBudget"/>
        <Property name="Level"/>
        <Property name="CrackPolicy"/>
        <Property name="ComputeError"/>
        <Property name="UseFocusBox"/>
        <Property name="FocusBounds"/>
      </PropertyGroup>
      <PropertyGroup label="Focus" panel_widget="InteractiveBox">
        <Property function="Position" name="FocusPosition"/>
        <Property function="Scale" name="FocusLength"/>
        <Property function="UseReferenceBounds" name="UseReferenceBounds"/>
        <Property function="ReferenceBounds" name="ReferenceBounds"/>
        <Property function="Input" name="Input"/>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="UseFocusBox" value="1"/>
        </Hints>
      </PropertyGroup>
      <PropertyGroup label="Arrays">
        <Property name="ComputeNormals"/>
        <Property name="ComputeGradients"/>
        <Property name="ComputeScalars"/>
        <Property name="InterpolateAttributes"/>
        <Property name="JoinSeams"/>
        <Property name="OutputPointsPrecision"/>
      </PropertyGroup>
      <PropertyGroup label="Regions">
        <Property name="RegionMode"/>
        <Property name="NumberOfLargestRegions"/>
        <Property name="MinimumRegionSize"/>
        <Property name="ColorRegions"/>
      </PropertyGroup>
      <PropertyGroup label="Closest Point" panel_widget="InteractiveHandle">
        <Property function="WorldPosition" name="ClosestPoint"/>
        <Property function="Input" name="Input"/>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="RegionMode" value="closest"/>
        </Hints>
      </PropertyGroup>
      <PropertyGroup label="Surface">
        <Property name="Capping"/>
        <Property name="FlipNormals"/>
        <Property name="RemoveDegenerateTriangles"/>
        <Property name="GenerateStrips"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <!-- Input comes first among the properties, and would pull a 3D widget's group to the top of the panel.
           It counts for the last group that names it, and this one shows nothing. -->
      <PropertyGroup label="Input">
        <Property name="Input"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqIsosurface.svg"/>
        <Visibility replace_input="2"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="ContourSpectrum" label="Contour Spectrum" class="isoseed.ContourSpectrum"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Chart area and volume against the isovalue."
          long_help="Chart area and volume against the isovalue.">
        Gives a table of cut cells, surface area and enclosed volume over the array's whole range, which
        shows the isovalues that separate materials. The chart marks and lists up to five of these.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
          <DataType value="vtkHyperTreeGrid"/>
          <DataType value="vtkDataObjectTree" child_match="any">
            <DataType value="vtkDataSet"/>
            <DataType value="vtkHyperTreeGrid"/>
          </DataType>
        </DataTypeDomain>
        <InputArrayDomain name="input_array" attribute_type="any-except-field" optional="1"/>
        <InputArrayDomain name="array_or_octree" attribute_type="any"/>
        <Documentation>The data set.</Documentation>
      </InputProperty>
      <StringVectorProperty name="SelectInputScalars" label="Contour By" command="SetInputArrayToProcess"
          number_of_elements="5" element_types="0 0 0 0 2" animateable="0">
        <ArrayListDomain name="array_list" attribute_type="Scalars" input_domain_name="input_array">
          <RequiredProperties>
            <Property name="Input" function="Input"/>
          </RequiredProperties>
        </ArrayListDomain>
        <Documentation>The array to measure.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="NumberOfSamples" command="SetNumberOfSamples" number_of_elements="1" default_values="256">
        <IntRangeDomain name="range" min="2"/>
        <Documentation>How many isovalues to measure at.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ArrayComponent" command="SetArrayComponent" number_of_elements="1" default_values="-1"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="-1"/>
        <Documentation>
          For an array of vectors: the component to use, or -1 for the magnitude.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="AddsChartAxis" command="_SetAddsChartAxis" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Adds the columns from which a chart takes its x axis and its marks.</Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Spectrum">
        <Property name="SelectInputScalars"/>
        <Property name="NumberOfSamples"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="ArrayComponent"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqLineChart16.png"/>
        <View type="ContourSpectrumView"/>
        <PipelineIcon name="XYChartView"/>
      </Hints>
    </SourceProxy>
  </ProxyGroup>

  <ProxyGroup name="sources">
    <SourceProxy name="StoredVolumeContour" label="Stored Volume Contour" class="isoseed.StoredVolumeContour"
        si_class="vtkSIPythonSourceProxy">
      <Documentation short_help="Contour a volume that is larger than memory."
          long_help="Contour a volume that is larger than memory.">
        Contours a volume in Zarr, OME-Zarr, HDF5, .npy or a raw file without loading it. The first Apply
        reads each chunk once and saves an index; after that a new value reads only the chunks at its surface.
      </Documentation>
      <StringVectorProperty name="FileName" command="SetFileName" number_of_elements="1" animateable="0"
          panel_visibility="default">
        <FileListDomain name="files"/>
        <Documentation>
          The file. For a Zarr store, type the path of its folder, or pick the zarr.json, .zgroup or .zarray in it.
        </Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="ArrayName" command="SetArrayName" number_of_elements="1" default_values="">
        <Documentation>
          The path of the array or image within the file. Without one, the main image or the largest array is used.
        </Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="ResolutionLevel" command="SetResolutionLevel" number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>The level of an OME-Zarr pyramid. 0 is the finest.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Channel" command="SetChannel" number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>The channel, counted from 0.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Shape" command="SetShape" number_of_elements="3" default_values="0 0 0"
          panel_visibility="advanced">
        <Documentation>For a raw file: the numbers of samples along x, which varies fastest, y and z.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="Dtype" command="SetDtype" number_of_elements="1" default_values=""
          panel_visibility="advanced">
        <Documentation>For a raw file: the samples' type, such as uint8, float32, or &gt;u2 for big-endian.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="IndexFileName" command="SetIndexFileName" number_of_elements="1" default_values=""
          panel_visibility="advanced">
        <Documentation>Where the index is kept. Without a name it lies beside the store, and ends in .isoseed.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="TimestepValues" information_only="1" repeatable="1" si_class="vtkSITimeStepsProperty"
          panel_visibility="never">
        <Documentation>The numbers of the file's volumes, from 0.</Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="ValueRange" command="_GetValueRange" information_only="1" number_of_elements="2"
          default_values="0 0" panel_visibility="never">
        <Documentation>The range of the samples. Until there is an index, it is that of a few chunks.</Documentation>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="Isovalue" command="SetIsovalue" number_of_elements="1" default_values="0" animateable="1">
        <!-- The panel makes a slider only for a range that has both ends already, before there is a file. -->
        <DoubleRangeDomain name="range" default_mode="mid" min="0" max="0">
          <RequiredProperties>
            <Property name="ValueRange" function="Range"/>
          </RequiredProperties>
        </DoubleRangeDomain>
        <Documentation>
          The value to contour at, while the list of isosurfaces is empty. With Auto Apply, the surface
          moves when you let go of the slider, and at each press of an arrow key.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="enabled_state" property="ContourValues" value="null"/>
        </Hints>
      </DoubleVectorProperty>
      <DoubleVectorProperty name="ContourValues" label="Isosurfaces" command="SetValue" number_of_elements="0"
          repeat_command="1" number_of_elements_per_command="1" use_index="1"
          set_number_command="_SetNumberOfRows" animateable="1">
        <DoubleRangeDomain name="range">
          <RequiredProperties>
            <Property name="ValueRange" function="Range"/>
          </RequiredProperties>
        </DoubleRangeDomain>
        <Documentation>
          Several values to contour at. While this list has any, Isovalue is not used. The red cross empties it.
        </Documentation>
        <Hints>
          <ShowComponentLabels>
            <ComponentLabel component="0" label="A blank row counts as 0"/>
          </ShowComponentLabels>
          <NoDefault/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="Capping" command="SetCapping" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Close the surface where it meets the boundary of the data, or a hole.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeNormals" command="SetComputeNormals" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add normals, which point toward lower values, for smooth shading.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeScalars" command="SetComputeScalars" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add each point's isovalue, under the array's name.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="MemoryBudget" label="Memory Budget" command="SetMemoryBudget" number_of_elements="1"
          default_values="1024" panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>How many MiB of decoded chunks each process keeps for the next value.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="NumberOfThreads" command="SetNumberOfThreads" number_of_elements="1" default_values="0"
          panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          How many threads to use. 0 shares the machine's cores among its MPI ranks.
        </Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="RecordsRanges" command="_SetRecordsRanges" number_of_elements="1" default_values="1"
          panel_visibility="never">
        <Documentation>Gives the output's arrays their ranges, so that ParaView need not compute them.</Documentation>
      </IntVectorProperty>
      <PropertyGroup label="Volume">
        <Property name="FileName"/>
        <Property name="ArrayName"/>
        <Property name="ResolutionLevel"/>
        <Property name="Channel"/>
        <Property name="Shape"/>
        <Property name="Dtype"/>
        <Property name="IndexFileName"/>
      </PropertyGroup>
      <PropertyGroup label="Values">
        <Property name="Isovalue"/>
        <Property name="ContourValues"/>
      </PropertyGroup>
      <PropertyGroup label="Surface">
        <Property name="Capping"/>
        <Property name="ComputeNormals"/>
        <Property name="ComputeScalars"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="MemoryBudget"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>
      <Hints>
        <ShowInMenu category="IsoSeed" icon=":/pqWidgets/Icons/pqIsosurface.svg"/>
      </Hints>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
