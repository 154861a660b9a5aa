file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(measopt STATIC ${sources})
add_library(measopt::measopt ALIAS measopt)
target_compile_features(measopt PUBLIC cxx_std_20)
target_compile_definitions(measopt PRIVATE MEASOPT_VERSION="${PROJECT_VERSION}")
target_include_directories(measopt
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(measopt
  PUBLIC Eigen3::Eigen
  PRIVATE fmt::fmt tomlplusplus::tomlplusplus TBB::tbb PkgConfig::MeasoptCbc PkgConfig::MeasoptUnicode
          PkgConfig::MeasoptZip PkgConfig::MeasoptXml PkgConfig::MeasoptLocal
          measopt::sundials $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:FastFloat::fast_float>)

# Most of the compile time goes to instantiating templates, so a unity build takes the directories that use
# the same ones together.
set(dense_algebra numerics criteria)
set(informing information determination)
set(fitting fit)
set(formulating formulation solve analysis)
set(searching search)
set(reading study files differences tables study_file results)
set(modelling model prediction prepare)
set_target_properties(measopt PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REGEX REPLACE "/.*" "" directory ${name})
  set(group other)
  foreach(named dense_algebra informing fitting formulating searching reading modelling)
    if(directory IN_LIST ${named})
      set(group ${named})
    endif()
  endforeach()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()

# Lists each file of a directory as MACRO(name), so that adding the file is all it takes.
function(list_plug_ins directory macro output)
  file(GLOB names CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/${directory} ${directory}/*.cpp)
  list(TRANSFORM names REPLACE "(.*)\\.cpp" "${macro}(\\1)\n")
  list(JOIN names "" names)
  file(CONFIGURE OUTPUT ${output} CONTENT "${names}")
endfunction()
list_plug_ins(criteria/builtin MEASOPT_CRITERION builtin_criteria.inc)
list_plug_ins(search/bounds MEASOPT_BOUND builtin_bounds.inc)

# The report's page, style and script become string constants.
set(assets "")
foreach(asset head.html page.html fit_page.html style.css script.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/assets/${asset})
  file(READ report/assets/${asset} text)
  string(MAKE_C_IDENTIFIER ${asset} name)
  string(APPEND assets "constexpr std::string_view ${name} = R\"asset(${text})asset\";\n")
endforeach()
file(CONFIGURE OUTPUT report_assets.inc CONTENT "@assets@" @ONLY)
